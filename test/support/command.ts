import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Papa from 'papaparse';
import { inject, vi } from 'vitest';
import { runCommand } from '../../src/cli/program.js';
import { packagePath } from '../../src/package-root.js';

export const servers = inject('servers');

export function newFolder() {
  return mkdtempSync(join(servers.scratch, 'files-'));
}

/** Text loses the indentation that it has in a test. */
export function writeFile(name, content, folder = newFolder()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(
    path,
    typeof content === 'string' && name.endsWith('.csv')
      ? content.replace(/^\n|^ +/gm, (space, at) => (at === 0 || space !== '\n' ? '' : space))
      : content,
  );
  return path;
}

export function parseCsv(text) {
  return Papa.parse(text.replace(/^\uFEFF/, ''), { header: true, skipEmptyLines: true, delimiter: ',' }).data;
}

const running = new Map();

export function isUsedByCommand(databaseUrl) {
  return [...running.values()].includes(databaseUrl);
}

/** Starts the built command. Nothing of the developer's own set-up reaches it. */
export function start(args, env = {}, options = {}) {
  const { program = packagePath('bin/outfall.js'), input = '', ...rest } = options;
  const child = spawn(process.execPath, [program, ...args], {
    cwd: servers.scratch,
    env: {
      PATH: process.env.PATH,
      OUTFALL_POSTGRES_BIN: process.env.OUTFALL_POSTGRES_BIN,
      OUTFALL_USER: 'clerk',
      ...env,
    },
    ...rest,
  });
  const run = { child, stdout: '', stderr: '' };
  running.set(child, env.DATABASE_URL);
  child.once('close', () => running.delete(child));
  child.stdin.end(input);
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  run.done = once(child, 'close').then(([code]) => ({ code, stdout: run.stdout, stderr: run.stderr }));
  return run;
}

export function outfall(args, env, options) {
  return start(typeof args === 'string' ? args.split(' ') : args, env, options).done;
}

/** The command line's own code, in this process, because starting a new one would take most of the time. One at a time. */
export async function runInProcess(args, env, folder) {
  const run = { stdout: '', stderr: '', said: '' };
  const usualFolder = process.cwd();
  const spies = ['stdout', 'stderr'].map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      run[name] += text;
      run.said += text;
      return true;
    }),
  );
  for (const [name, value] of Object.entries({
    DATABASE_URL: '',
    REDIS_URL: '',
    OUTFALL_TOKEN: '',
    OUTFALL_USER: 'clerk',
    ...env,
  }))
    vi.stubEnv(name, value);
  process.chdir(folder);
  try {
    await runCommand(args);
    return { code: process.exitCode ?? 0, ...run };
  } finally {
    process.exitCode = undefined;
    process.chdir(usualFolder);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
}

/** Like `outfall`, for a command whose test is not about its process. */
export async function outfallHere(args, env, folder = servers.scratch) {
  const { code, stdout, stderr } = await runInProcess(typeof args === 'string' ? args.split(' ') : args, env, folder);
  return { code, stdout, stderr };
}

export async function until(condition) {
  for (let result; ; await sleep(20)) if ((result = await condition())) return result;
}
