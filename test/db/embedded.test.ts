import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { findPrograms } from '../../src/db/embedded/programs.js';
import { packagePath } from '../../src/package-root.js';
import { newFolder, outfall, start, until, writeFile } from '../support/command.js';

// The folder above the home is private, which the server's own user cannot enter when the tests run as root.
const env = { OUTFALL_HOME: join(newFolder(), 'home') };
const isRunning = () => existsSync(join(env.OUTFALL_HOME, 'postgres/postmaster.pid'));

beforeAll(async () => {
  const results = await Promise.all([1, 2].map(() => outfall('init --tariff smcfd', env)));
  expect(results.map(({ code, stderr }) => `${code}${stderr}`)).toEqual(['0', '0']);
  await outfall(['import', 'accounts', writeFile('a.csv', 'account,schedule,start\n1,single-family,2024-01-01')], env);
  await outfall('run 2024-04', env);
});

test('data lasts between commands, and the server does not linger', async () => {
  expect((await outfall('balance --format csv', env)).stdout).toBe('account,balance\n1,41.55\n');
  expect(isRunning()).toBe(false);
});

describe('programs that are installed apart', () => {
  const install = (script) => {
    const folder = mkdtempSync('/tmp/outfall-programs-');
    onTestFinished(() => rmSync(folder, { recursive: true }));
    chmodSync(folder, 0o755);
    for (const name of ['initdb', 'postgres', 'pg_ctl'])
      writeFileSync(join(folder, name), `#!/bin/sh\n${script(name)}\n`, { mode: 0o755 });
    return { ...env, OUTFALL_POSTGRES_BIN: folder };
  };

  test('are the ones that run, on the same data', async () => {
    const real = await findPrograms(process.getuid() === 0 ? { uid: 65534, gid: 65534 } : undefined);
    const named = install((name) => `exec '${real[name]}' "$@" -c cluster_name=apart`);
    const query = "select current_setting('cluster_name') as name, sum(total) from bills";
    expect((await outfall(['sql', query, '--format', 'csv'], named)).stdout).toBe('name,sum\napart,41.55\n');
  });

  test.each([
    ['of another version', 'echo "initdb (PostgreSQL) 15.8"', /initdb is of version 15\. Set OUTFALL_POSTGRES_BIN/],
    ['broken', 'exit 1', /initdb cannot be run.*Set OUTFALL_POSTGRES_BIN/],
  ])('are refused if %s', async (_, script, message) => {
    const refused = await outfall(
      'status',
      install(() => script),
    );
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    expect((await outfall('status', env)).code).toBe(0);
  });
});

test('it listens on loopback only, with a private, random password', async () => {
  const password = join(env.OUTFALL_HOME, 'password');
  expect([statSync(password).mode & 0o777, readFileSync(password, 'utf8').length]).toEqual([0o600, 32]);
  expect(
    (await outfall(['sql', "select current_setting('listen_addresses') as listens", '--format', 'csv'], env)).stdout,
  ).toBe('listens\n127.0.0.1\n');
});

test('commands share it, none stops it under another, and it stops even after the last is killed', async () => {
  const worker = start(['worker'], env);
  await until(() => worker.stderr.includes('worker started'));
  expect((await Promise.all([1, 2, 3].map(() => outfall('bills', env)))).map((result) => result.code)).toEqual([
    0, 0, 0,
  ]);
  expect(isRunning()).toBe(true);
  worker.child.kill('SIGKILL');
  await until(() => !isRunning());
});

test('a backup restores into a new home, and nowhere that has data or from a damaged file', async () => {
  const [backup, restored] = [join(newFolder(), 'backup'), { OUTFALL_HOME: newFolder() }];
  expect((await outfall(['backup', backup], env)).code).toBe(0);
  expect(await outfall(['restore', backup], env)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/not empty/),
  });
  writeFileSync(`${backup}.cut`, readFileSync(backup).subarray(0, -6));
  expect(await outfall(['restore', `${backup}.cut`], restored)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Nothing was restored/),
  });
  for (const args of [['restore', backup], 'run 2024-05', 'verify'])
    expect(await outfall(args, restored)).toMatchObject({ code: 0 });
  expect((await outfall('balance --format csv', restored)).stdout).toContain('83.10');
});

/** What a user's installation holds, which is a small part of a developer's. */
function runTimePackages() {
  const { packages } = JSON.parse(readFileSync(packagePath('package-lock.json'), 'utf8'));
  return Object.keys(packages).filter(
    (path) => path.lastIndexOf('node_modules/') === 0 && !packages[path].dev && existsSync(packagePath(path)),
  );
}

test('it works for an ordinary user', async () => {
  const home = mkdtempSync(join(tmpdir(), 'outfall-user-'));
  const options = { cwd: home };
  if (process.getuid?.() === 0) {
    // That user may be unable to read this checkout, so it gets a copy.
    const parts = ['bin', 'dist', 'tariffs', 'migrations', 'package.json', ...runTimePackages()];
    execFileSync('cp', ['-a', '--parents', ...parts, home], { cwd: packagePath('.') });
    chownSync(home, 65534, 65534);
    chmodSync(home, 0o755);
    Object.assign(options, { uid: 65534, gid: 65534, program: join(home, 'bin/outfall.js') });
  }
  try {
    chmodSync(writeFile('accounts.csv', 'account,schedule,start\n1,single-family,2024-01-01', home), 0o644);
    for (const args of ['init --tariff smcfd', 'import accounts accounts.csv', 'run 2024-04'])
      expect(await outfall(args, {}, options)).toMatchObject({ code: 0, stderr: '' });
    expect((await outfall('bills', {}, options)).stdout).toContain('41.55');
  } finally {
    rmSync(home, { recursive: true });
  }
});

test('a command that needs a utility does not make a database by accident', async () => {
  const home = join(newFolder(), 'none');
  expect(await outfall('bills', { OUTFALL_HOME: home })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/outfall init/),
  });
  expect(existsSync(home)).toBe(false);
});
