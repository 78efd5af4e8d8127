import { randomBytes, scrypt, timingSafeEqual, type ScryptOptions } from 'node:crypto';
import { promisify } from 'node:util';
import { Change } from '../audit/change.js';
import { sql, type Session, type Sql } from '../db/session.js';
import { sha256 } from '../db/sha256.js';
import { OutfallError } from '../engine/errors.js';
import { quoted } from '../engine/words.js';
import { NotFound, type Context } from './context.js';

export const ROLES = ['clerk', 'approver', 'auditor'] as const;
export type Role = (typeof ROLES)[number];

export interface User {
  readonly name: string;
  readonly role: Role;
}

export const SESSION_SECONDS = 8 * 3600;
const SHORTEST_PASSWORD = 12;
const THROTTLE_MINUTES = 15;
const [ATTEMPTS_PER_NAME, ATTEMPTS_PER_ADDRESS] = [5, 50];
const COST = { N: 2 ** 15, r: 8, p: 3 };

const derive = promisify<string, string, number, ScryptOptions, Buffer>(scrypt);

/** The cost is stored with each hash, so it can be raised without locking anyone out. */
async function hashPassword(password: string, salt = newSecret(), { N, r, p } = COST): Promise<string> {
  const key = await derive(password.normalize('NFKC'), salt, 32, { N, r, p, maxmem: 256 * N * r });
  return ['scrypt', N, r, p, salt, key.toString('base64url')].join('$');
}

/** With no stored hash it still does the work, so the time taken does not show which names exist. */
async function matchesPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [, N, r, p, salt] = stored?.split('$') ?? [];
  const given = await hashPassword(password, salt, stored ? { N: Number(N), r: Number(r), p: Number(p) } : COST);
  return stored?.length === given.length && timingSafeEqual(Buffer.from(stored), Buffer.from(given));
}

export function newSecret(bytes = 24): string {
  return randomBytes(bytes).toString('base64url');
}

function checkedPassword(password: string): Promise<string> {
  if (password.length < SHORTEST_PASSWORD)
    throw new OutfallError(`A password needs at least ${SHORTEST_PASSWORD} characters.`);
  return hashPassword(password);
}

function audited<T>(
  { database, actor }: Context,
  action: string,
  summary: string,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  return database.transaction(async (session) => {
    const result = await work(session);
    await new Change(session).record({ actor, action, summary });
    return result;
  });
}

async function updateUser(session: Session, name: string, assignment: Sql): Promise<void> {
  if (!(await session.first(sql`update users set ${assignment} where name = ${name} returning name`))) {
    throw new NotFound(`There is no user ${quoted(name)}. "outfall user list" lists them.`);
  }
}

export function addUser(context: Context, { name, role }: User, password: string): Promise<void> {
  if (!/^[a-z0-9][a-z0-9._@-]{0,63}$/.test(name) || name === 'scheduler') {
    throw new OutfallError(`${quoted(name)} cannot be a user's name. Use small letters, digits and . _ @ -`);
  }
  return audited(context, 'user.added', `Added ${name} as ${role}`, async (session) => {
    const added = await session.first(
      sql`insert into users values (${name}, ${role}, ${await checkedPassword(password)}) on conflict do nothing returning name`,
    );
    if (!added) throw new OutfallError(`There is already a user ${name}. Choose another name.`);
  });
}

export function setRole(context: Context, { name, role }: User): Promise<void> {
  return audited(context, 'user.changed', `Made ${name} ${role}`, (session) =>
    updateUser(session, name, sql`role = ${role}`),
  );
}

/** A new password enables the user, and none disables them. Either ends their sessions and tokens. */
export function setPassword(context: Context, name: string, password: string | undefined): Promise<void> {
  return audited(
    context,
    'user.changed',
    password === undefined ? `Disabled ${name}` : `Set a new password for ${name}`,
    async (session) => {
      await updateUser(
        session,
        name,
        password === undefined
          ? sql`disabled = true`
          : sql`disabled = false, password_hash = ${await checkedPassword(password)}`,
      );
      await session.run(sql`delete from credentials where user_name = ${name}`);
      await session.run(sql`delete from sign_in_attempts where subject = ${`name ${name}`}`);
    },
  );
}

async function issue(
  session: Session,
  kind: 'session' | 'token',
  name: string,
  now: Date,
  seconds: number,
): Promise<string> {
  const secret = newSecret(32);
  await session.run(sql`delete from credentials where expires_at < ${now}`);
  await session.run(
    sql`insert into credentials values (${sha256(secret)}, ${kind}, ${name}, ${new Date(now.getTime() + 1000 * seconds)})`,
  );
  return secret;
}

/** The token replaces any that the user had. */
export function issueToken(context: Context, name: string, days: number): Promise<string> {
  return audited(context, 'token.issued', `Issued an API token to ${name} for ${days} days`, async (session) => {
    await updateUser(session, name, sql`name = name`);
    await session.run(sql`delete from credentials where user_name = ${name} and kind = 'token'`);
    return issue(session, 'token', name, context.now(), days * 86_400);
  });
}

export type SignIn =
  { readonly kind: 'accepted'; readonly secret: string } | { readonly kind: 'refused' | 'throttled' };

export async function signIn(context: Context, typedName: string, password: string, address: string): Promise<SignIn> {
  const { database, now } = context;
  const name = typedName.trim().toLowerCase().slice(0, 64);
  const [byName, byAddress] = [`name ${name}`, `address ${address}`];
  // An attempt is counted before it is tried, so that many at once cannot slip past the limit.
  const isAllowed = await database.transaction(async (session) => {
    await session.run('lock table sign_in_attempts in exclusive mode');
    await session.run(
      sql`delete from sign_in_attempts where at < ${new Date(now().getTime() - THROTTLE_MINUTES * 60_000)}`,
    );
    const tried = await session.one(sql<{ name: number; address: number }>`
      select count(*) filter (where subject = ${byName}) as name, count(*) filter (where subject = ${byAddress}) as address from sign_in_attempts`);
    if (tried.name >= ATTEMPTS_PER_NAME || tried.address >= ATTEMPTS_PER_ADDRESS) return false;
    await session.run(sql`insert into sign_in_attempts values (${byName}, ${now()}), (${byAddress}, ${now()})`);
    return true;
  });
  if (!isAllowed) return { kind: 'throttled' };
  const [user] = await database.rows(
    sql<{ password_hash: string }>`select password_hash from users where name = ${name} and not disabled`,
  );
  if (!(await matchesPassword(password, user?.password_hash))) return { kind: 'refused' };
  return audited({ ...context, actor: name }, 'user.signed-in', `${name} signed in`, async (session) => {
    await session.run(sql`
      delete from sign_in_attempts where subject = ${byName} or ctid = (select ctid from sign_in_attempts where subject = ${byAddress} order by at desc limit 1)`);
    return { kind: 'accepted', secret: await issue(session, 'session', name, now(), SESSION_SECONDS) };
  });
}

export async function signOut({ database }: Context, secret: string): Promise<void> {
  await database.rows(sql`delete from credentials where hash = ${sha256(secret)}`);
}

export async function userFor(
  { database, now }: Context,
  kind: 'session' | 'token',
  secret: string,
): Promise<User | undefined> {
  const [user] = await database.rows(sql<User>`
    select name, role from credentials join users on name = user_name
    where hash = ${sha256(secret)} and kind = ${kind} and expires_at > ${now()} and not disabled`);
  return user;
}

export const USERS: Sql<object> = sql`select name, role, disabled from users order by name`;
