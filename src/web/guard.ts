import type { MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { getCookie, setCookie } from 'hono/cookie';
import { HTTPException } from 'hono/http-exception';
import { createHmac, timingSafeEqual } from 'node:crypto';
import { db } from '../db/session.js';
import { loadUtility } from '../office/context.js';
import { newSecret } from '../office/passwords.js';
import { SESSION_SECONDS, userFor } from '../office/sign-in.js';
import { mayActAs, type Role, type User } from '../office/users.js';
import { useCaseAt } from './doors.js';
import { cookieOptions, link, type ConsoleEnv, type Request } from './request.js';

/** Every request passes through here. What is not listed needs a sign-in to read, and a clerk to post. */

export const UPLOAD_LIMIT_MB = 50;
const FORM_LIMIT_BYTES = 1_100_000;

const PUBLIC = /^\/(health|sign-in|welcome|assets\/[\w.]+)$/;
const FOR_TOKENS = /^\/(api\/|metrics$)/;
const BEFORE_SETTING_UP = /^\/(setup|password|sign-out)$/;
/** These posts change no record of the utility's, so an auditor may make them. */
const READ_ONLY_POSTS = /^\/(sign-out|password|study|verify)$/;

function roleToPost(path: string): Role {
  const [, first, second] = path.split('/');
  if (READ_ONLY_POSTS.test(path)) return 'auditor';
  if (first === 'do') return useCaseAt(second)?.role ?? 'clerk';
  // Its own use case's role is checked when it has been loaded.
  if (first === 'forms') return 'cashier';
  if (first === 'setup') return 'administrator';
  return /^\/proposals\/[^/]+\/approve$/.test(path) ? 'approver' : 'clerk';
}

export function mayPost(role: Role | undefined, path: string): boolean {
  return PUBLIC.test(path) || mayActAs(role, roleToPost(path));
}

async function timeZoneOf(c: Request): Promise<string | undefined> {
  return c.var.context.database.connect(async (session) => {
    const isSetUp = await session.first(db.selectFrom('tariffs').select('id').limit(1));
    return isSetUp && (await loadUtility(session, c.var.context.now())).timeZone;
  });
}

function refuse(status: 401 | 403 | 413, message: string): never {
  throw new HTTPException(status, { message });
}

async function identify(c: Request): Promise<User | undefined> {
  const [, token] = /^Bearer (\S+)$/i.exec(c.req.header('authorization') ?? '') ?? [];
  if (token) return FOR_TOKENS.test(c.req.path) ? userFor(c.var.context, 'token', token) : undefined;
  const secret = getCookie(c, 'session');
  return secret ? userFor(c.var.context, 'session', secret) : undefined;
}

/** A form's token is tied to the browser's cookie. Before sign-in that is a random one, which protects the sign-in form too. */
function csrfToken(c: Request): string {
  let secret = getCookie(c, 'session');
  if (!secret && /^\/(sign-in|welcome)$/.test(c.req.path))
    setCookie(c, 'session', (secret = newSecret()), cookieOptions(c, SESSION_SECONDS));
  return createHmac('sha256', secret ?? newSecret())
    .update('csrf')
    .digest('base64url');
}

async function checkCsrf(c: Request): Promise<void> {
  const { csrf } = await c.req.parseBody().catch(() => ({ csrf: '' }));
  const given = Buffer.from(typeof csrf === 'string' ? csrf : '');
  const expected = Buffer.from(c.var.csrfToken);
  const isOurs =
    given.length === expected.length &&
    timingSafeEqual(given, expected) &&
    !/-site$/.test(c.req.header('sec-fetch-site') ?? '');
  if (!isOurs) refuse(403, 'This form has expired, or came from another site. Go back, reload the page and try again.');
}

export const guard: MiddlewareHandler<ConsoleEnv> = async (c, next) => {
  const { path, method } = c.req;
  const user = PUBLIC.test(path) ? undefined : await identify(c);
  c.set('user', user);
  c.set('csrfToken', csrfToken(c));
  if (user) c.set('context', { ...c.var.context, actor: user.name, isProved: true });
  const isReading = method === 'GET' || method === 'HEAD';
  if (!user && !PUBLIC.test(path)) {
    if (FOR_TOKENS.test(path))
      refuse(401, 'Send a token, as "Authorization: Bearer TOKEN". "outfall user token" makes one.');
    return c.redirect(
      link('/sign-in', { next: isReading && path !== '/' ? path + new URL(c.req.url).search : undefined }),
      303,
    );
  }
  if (user && !FOR_TOKENS.test(path)) {
    c.set('timeZone', await timeZoneOf(c));
    if (!c.var.timeZone && !BEFORE_SETTING_UP.test(path)) return c.redirect('/setup', 303);
  }
  if (isReading) return next();
  if (!mayPost(user?.role, path)) refuse(403, `Your role${user ? `, ${user.role},` : ''} may not do this.`);
  const isUpload = path === '/upload' || path === '/compare';
  const limit = bodyLimit({
    maxSize: isUpload ? UPLOAD_LIMIT_MB * 1024 ** 2 : FORM_LIMIT_BYTES,
    onError: async () => {
      if (!isUpload) return refuse(413, 'That is over 1 MB, the limit.');
      // A browser that is still sending would show a broken connection in place of this answer.
      const { body } = c.req.raw;
      if (body && !body.locked) await body.pipeTo(new WritableStream());
      return refuse(413, `The file is over ${UPLOAD_LIMIT_MB} MB. Split it, or use "outfall import".`);
    },
  });
  return limit(c, () => checkCsrf(c).then(next));
};
