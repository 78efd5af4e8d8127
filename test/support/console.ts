import { scryptSync } from 'node:crypto';
import { ROLES } from '../../src/office/users.js';
import { until } from './command.js';
import { PASSWORD } from './visitor.js';

// A hash carries its own cost. At the usual one, each sign-in takes a third of a second.
const QUICK_HASH = `scrypt$1024$8$1$salt$${scryptSync(PASSWORD, 'salt', 32, { N: 1024 }).toString('base64url')}`;

/** Starts the built server on the town, with a user named for each role. */
export async function serve(town) {
  await town.query('insert into users (name, role, password_hash) select role, role, $2 from unnest($1::text[]) role', [
    ROLES,
    QUICK_HASH,
  ]);
  const server = town.start(['serve', '--port', '0']);
  const [url] = await until(() => /http:\S+/.exec(server.stdout));
  return { url, stop: () => server.child.kill() && server.done };
}
