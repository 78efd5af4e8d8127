/** The built command, in a process of its own. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../src/package-root.js';

/** Nothing of the developer's own set-up may reach a command. Extra certificates would slow every start of Node. */
export const PLAIN_ENV: NodeJS.ProcessEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^OUTFALL_(?!PROCESSES$|POSTGRES_BIN$)|^NODE_EXTRA_CA_CERTS$/.test(name),
  ),
);

export interface Outcome {
  /** Null if a signal ended it. */
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Running {
  readonly child: ChildProcess;
  readonly done: Promise<Outcome>;
  readonly printed: () => string;
}

export function startCommand(args: readonly string[], env: NodeJS.ProcessEnv): Running {
  const child = spawn(process.execPath, [packagePath('bin/outfall.js'), ...args], {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let stdout = '';
  let stderr = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  const done = once(child, 'close').then(() => ({ code: child.exitCode, stdout, stderr }));
  return { child, done, printed: () => stdout };
}

export function isRunning({ child }: Running): boolean {
  return child.exitCode === null && child.signalCode === null;
}

/** Code 3 is for work that was done, with some rows rejected or accounts held. */
export function isDone({ code }: Outcome): boolean {
  return code === 0 || code === 3;
}

const MOST_QUOTED_CHARACTERS = 2000;

export function requireDone(args: readonly string[], outcome: Outcome): Outcome {
  if (isDone(outcome)) return outcome;
  const said = [outcome.stdout, outcome.stderr].map((text) => text.slice(-MOST_QUOTED_CHARACTERS));
  throw new Error(`outfall ${args.join(' ')} failed:\n${said.join('')}`);
}
