import type { CredentialKind } from '../db/office-schema.js';
import { db, sql, type Session } from '../db/session.js';
import { sha256 } from '../db/sha256.js';
import type { Context } from './context.js';
import { matchesPassword, newSecret } from './passwords.js';
import { audited, auditedGrant, updateUser, type User } from './users.js';

export const SESSION_SECONDS = 8 * 3600;
const THROTTLE_MINUTES = 15;
const ATTEMPTS_PER_NAME = 5;
const ATTEMPTS_PER_ADDRESS = 50;

async function issue(
  session: Session,
  kind: CredentialKind,
  name: string,
  now: Date,
  seconds: number,
): Promise<string> {
  const secret = newSecret(32);
  const expiry = new Date(now.getTime() + 1000 * seconds);
  await session.run(db.deleteFrom('credentials').where('expires_at', '<', now.toISOString()));
  await session.run(
    db
      .insertInto('credentials')
      .values({ hash: sha256(secret), kind, user_name: name, expires_at: expiry.toISOString() }),
  );
  return secret;
}

/** The token replaces any that the user had. */
export function issueToken(context: Context, name: string, days: number): Promise<string> {
  return auditedGrant(
    context,
    'token.issued',
    `Issued an API token to ${name} for ${days} days`,
    name === context.actor,
    async (session) => {
      // This changes nothing, but locks the user's row and refuses an unknown name.
      await updateUser(session, name, { name });
      await session.run(db.deleteFrom('credentials').where('user_name', '=', name).where('kind', '=', 'token'));
      return issue(session, 'token', name, context.now(), days * 86_400);
    },
  );
}

export type SignIn =
  { readonly kind: 'accepted'; readonly secret: string } | { readonly kind: 'refused' | 'throttled' };

export async function signIn(context: Context, typedName: string, password: string, address: string): Promise<SignIn> {
  const { database, now } = context;
  const name = typedName.trim().toLowerCase().slice(0, 64);
  const byName = `name ${name}`;
  const byAddress = `address ${address}`;
  // An attempt is counted before it is tried, so that many at once cannot slip past the limit.
  const isAllowed = await database.transaction(async (session) => {
    await session.run('lock table sign_in_attempts in exclusive mode');
    const countedFrom = new Date(now().getTime() - THROTTLE_MINUTES * 60_000);
    await session.run(db.deleteFrom('sign_in_attempts').where('at', '<', countedFrom.toISOString()));
    const tried = await session.one(
      db
        .selectFrom('sign_in_attempts')
        .select(({ fn }) => [
          fn.countAll<number>().filterWhere('subject', '=', byName).as('name'),
          fn.countAll<number>().filterWhere('subject', '=', byAddress).as('address'),
        ]),
    );
    if (tried.name >= ATTEMPTS_PER_NAME || tried.address >= ATTEMPTS_PER_ADDRESS) return false;
    const attempts = [byName, byAddress].map((subject) => ({ subject, at: now().toISOString() }));
    await session.run(db.insertInto('sign_in_attempts').values(attempts));
    return true;
  });
  if (!isAllowed) return { kind: 'throttled' };
  const [user] = await database.rows(
    db.selectFrom('users').select('password_hash').where('name', '=', name).where('disabled', '=', false),
  );
  if (!(await matchesPassword(password, user?.password_hash))) return { kind: 'refused' };
  return audited({ ...context, actor: name }, 'user.signed-in', `${name} signed in`, async (session) => {
    // The table has no key, so one row is picked by its place in storage.
    const isLatestOfAddress = sql<boolean>`ctid = (select ctid from sign_in_attempts where subject = ${byAddress} order by at desc limit 1)`;
    await session.run(
      db.deleteFrom('sign_in_attempts').where((eb) => eb('subject', '=', byName).or(isLatestOfAddress)),
    );
    return { kind: 'accepted', secret: await issue(session, 'session', name, now(), SESSION_SECONDS) };
  });
}

export async function signOut({ database }: Context, secret: string): Promise<void> {
  await database.rows(db.deleteFrom('credentials').where('hash', '=', sha256(secret)));
}

export async function userFor(
  { database, now }: Context,
  kind: CredentialKind,
  secret: string,
): Promise<User | undefined> {
  const [user] = await database.rows(
    db
      .selectFrom('credentials')
      .innerJoin('users', 'name', 'user_name')
      .select(['name', 'role'])
      .where('hash', '=', sha256(secret))
      .where('kind', '=', kind)
      .where('expires_at', '>', now().toISOString())
      .where('disabled', '=', false),
  );
  return user;
}
