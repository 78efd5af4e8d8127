import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { findProgram, freePort, startRedis } from '../../soak/servers.js';
import { Change } from '../../src/audit/change.js';
import { Database } from '../../src/db/database.js';
import { poolLenders } from '../../src/db/pool.js';
import { migrate, MIGRATIONS } from '../../src/db/migrate.js';
import { Crew } from '../../src/workers/crew.js';
import { newFolder, outfall, outfallHere, servers, writeFile } from '../support/command.js';
import { newDatabase, Town } from '../support/town.js';

const SECRET = 'not-for-logs';

async function roleUrl(town, access) {
  const url = Object.assign(new URL(town.database.url), {
    username: `${access}_${randomUUID().slice(0, 8)}`,
    password: SECRET,
  });
  await town.ok(['grant', access, url.username], { OUTFALL_ROLE_PASSWORD: SECRET });
  return url.href;
}

async function succeeds(args, url) {
  expect(await outfallHere(args, { DATABASE_URL: url }), args).toMatchObject({ code: 0 });
}

async function refusals(url, statements) {
  const database = new Database(url);
  for (const statement of statements)
    await expect(
      database.connect((session) => session.run(statement)),
      statement,
    ).rejects.toThrow(/permission denied|must be owner/);
  await database.close();
}

test('the application runs under a role that cannot drop a trigger, and an auditor can only read', async () => {
  const town = await Town.open();
  const [app, auditor] = [await roleUrl(town, 'app'), await roleUrl(town, 'auditor')];
  const accounts = writeFile('a.csv', 'account,schedule,start\n1,S4.6,2024-01-01');
  for (const args of [['import', 'accounts', accounts], 'run 2024-04', 'status']) await succeeds(args, app);
  await town.ok('user add ann --role clerk', { DATABASE_URL: app });
  await refusals(app, [
    'drop trigger append_only on bills',
    'alter table bills disable trigger all',
    'delete from bills',
    'truncate audit_events',
    'drop function refuse_change cascade',
  ]);

  for (const args of ['verify', 'report unbilled', 'explain 1', ['export', '2024-04', newFolder()]])
    await succeeds(args, auditor);
  await refusals(auditor, ["insert into settings (event_id, name, value) values (1, '', '')", 'select * from users']);
  expect(await town.outfall('run 2024-05', { DATABASE_URL: auditor })).toMatchObject({
    code: 1,
    stderr: expect.not.stringContaining('Unexpected'),
  });
});

test('a worker whose first connection is refused connects once it can', async () => {
  const town = await Town.open();
  await town.load('accounts', 'account,schedule,start\n1,S4.6,2024-01-01');
  // Otherwise the worker may be lent a connection that an earlier test made.
  poolLenders.delete(town.database.url);
  const admin = new Database(servers.postgresUrl);
  const name = new URL(town.database.url).pathname.slice(1);
  const allow = (value) => admin.connect((session) => session.run(`alter database ${name} allow_connections ${value}`));
  const refused = new Promise((resolve) => {
    const log = { level: 'silent', warn: resolve, info() {}, debug() {} };
    void Crew.assemble(town.context, undefined, log).then(async (crew) => {
      await allow(false);
      (town.crew = crew).start();
    });
  });
  expect(await refused).toMatchObject({ error: expect.stringMatching(/not currently accepting connections/) });
  await allow(true);
  await admin.close();
  await town.run('2024-04');
  expect(await town.count('bills')).toBe(1);
});

test('a server that cannot be used gives a plain error, with no secret in it', async () => {
  const town = await Town.open();
  const port = await freePort();
  const wrongPassword = Object.assign(new URL(town.database.url), { password: SECRET }).href;
  const guarded = findProgram('redis-server') && (await startRedis(undefined, ['--requirepass', 'another']));
  const cases = [
    [{ DATABASE_URL: `postgres://u:${SECRET}@127.0.0.1:${port}/db` }, /^Cannot connect to PostgreSQL at 127.0.0.1/],
    [{ DATABASE_URL: wrongPassword }, /^Cannot connect to PostgreSQL.*password authentication/],
    [{ DATABASE_URL: `u:${SECRET}@nowhere` }, /not a PostgreSQL URL/],
    [{ DATABASE_URL: await newDatabase() }, /outfall init/],
    [{ REDIS_URL: `redis://:${SECRET}@127.0.0.1:${port}` }, /^Cannot connect to Redis at 127.0.0.1/],
    ...(guarded
      ? [[{ REDIS_URL: `redis://:${SECRET}@127.0.0.1:${guarded.port}` }, /^Cannot connect to Redis.*WRONGPASS/]]
      : []),
  ];
  try {
    for (const [env, message] of cases) {
      const { code, stderr } = await town.outfall('run 2024-04', env);
      expect([code, stderr, stderr.includes(SECRET), stderr.trim().split('\n').length]).toEqual([
        1,
        expect.stringMatching(message),
        false,
        1,
      ]);
    }
  } finally {
    await guarded?.stop();
  }
  expect(await town.count('runs')).toBe(0);
});

test('an older schema asks to be migrated, and then works', async () => {
  const database = new Database(await newDatabase());
  await migrate(database, MIGRATIONS.length - 1);
  await database.close();
  const env = { DATABASE_URL: database.url };
  expect(await outfall('bills', env)).toMatchObject({ code: 1, stderr: expect.stringMatching(/outfall migrate/) });
  expect((await outfall('migrate', env)).stdout).toMatch(/Applied 1 migration\./);
  expect(await outfall('bills', env)).toMatchObject({ code: 0 });
});

test('a write that fails in the background fails its transaction, with its own cause', async () => {
  const town = await Town.open();
  const write = town.database.transaction((session) =>
    new Change(session).add('settings', [{ name: 'due_days', value: null }]),
  );
  await expect(write).rejects.toThrow(/null value in column "value"/);
  expect(await town.count('settings')).toBe(0);
});
