import type { Command } from 'commander';
import { userInfo } from 'node:os';
import { count } from '../core/words.js';
import { environmentFrom, openDatabase, type Environment, type Expectation } from '../db/open.js';
import type { Query } from '../db/session.js';
import type { Context } from '../office/context.js';
import { proveActor, type Need } from '../office/proof.js';
import { tuneForBatches } from '../tuning.js';
import type { Crew } from '../workers/crew.js';
import type { Logger } from '../workers/log.js';
import { printChunks, type Format } from './rows.js';
import { note, progressMeter } from './terminal.js';

export function environmentOf(command: Command): Environment {
  const { home } = command.optsWithGlobals<{ home?: string }>();
  return environmentFrom(home === undefined ? process.env : { OUTFALL_HOME: home });
}

function login(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

function actorOf(command: Command): string {
  return (
    [command.optsWithGlobals<{ as?: string }>().as, process.env.OUTFALL_USER]
      .map((name) => name?.trim())
      .find(Boolean) ?? login()
  );
}

interface Connection {
  readonly environment?: Environment;
  readonly expect?: Expectation;
  /** For a command that only sometimes changes anything. */
  readonly need?: Need;
}

/** These change no record in the caller's name. Any other command is taken to. */
const READING = new Set(
  `accounts ach-files aging audit approvals averages balance bills checkpoint compare eligibility exceptions explain export imports journal ledger
  marked packet pdf print-file receipt receipts reconcile records report route-file serve sql statement status study unmatched verify
  winter-letters winter-review worker copy list print quote schedule show`.split(/\s+/),
);

function needOf(command: Command): Need {
  if (command.name() === 'approve') return 'approver';
  return READING.has(command.name()) ? 'read' : 'clerk';
}

/** After a migration from an earlier release, the first command that may write reviews that release's bills. */
export async function noteUpgrade(context: Context): Promise<void> {
  const { isUpgradePending } = await import('../db/outbox.js');
  if (!(await context.database.connect(isUpgradePending))) return;
  const { finishUpgrade } = await import('../billing/corrections/upgrade.js');
  const { marked } = await finishUpgrade(context);
  note(
    `The upgrade priced the stored bills again, marked ${count(marked, 'bill')} and posted nothing. See "outfall reconcile".`,
  );
}

const SHOWING_MARKS = new Set(['marked', 'reconcile', 'status', 'report', 'pdf', 'print-file']);

async function noteCorrections({ database }: Context): Promise<void> {
  const { describeUnfinished } = await import('../billing/corrections/jobs.js');
  const unfinished = await database.connect(describeUnfinished);
  if (unfinished) note(unfinished);
}

export async function withContext<T>(
  command: Command,
  work: (context: Context) => Promise<T>,
  connection: Connection = {},
): Promise<T> {
  tuneForBatches();
  const { environment = environmentOf(command), expect = 'current' } = connection;
  const opened = await openDatabase(environment, expect);
  try {
    const context = {
      database: opened.database,
      actor: actorOf(command),
      now: () => new Date(),
      progress: progressMeter(),
      bankKeyPath: environment.bankKeyPath,
    };
    if (expect !== 'current') return await work(context);
    await noteUpgrade(context);
    if (SHOWING_MARKS.has(command.name())) await noteCorrections(context);
    const claimed = { token: process.env.OUTFALL_TOKEN, name: command.optsWithGlobals<{ as?: string }>().as };
    return await work(await proveActor(context, connection.need ?? needOf(command), claimed));
  } finally {
    await opened.close();
  }
}

function loadQueueCode(): Promise<[typeof import('../workers/crew.js'), typeof import('../workers/log.js')]> {
  return Promise.all([import('../workers/crew.js'), import('../workers/log.js')]);
}

/** The crew is connected to the queue, but does not work until it is started. */
export async function withCrew<T>(
  context: Context,
  { redisUrl }: Environment,
  logLevel: string,
  work: (crew: Crew, log: Logger) => Promise<T>,
): Promise<T> {
  const [{ Crew }, { createLog }] = await loadQueueCode();
  const log = createLog(logLevel);
  const crew = await Crew.assemble(context, redisUrl, log);
  try {
    return await work(crew, log);
  } finally {
    await crew.stop();
  }
}

export function withQueue<T>(
  command: Command,
  work: (crew: Crew, log: Logger) => Promise<T>,
  logLevel = 'error',
): Promise<T> {
  const working = withContext(command, (context) => withCrew(context, environmentOf(command), logLevel, work));
  // It loads while the server starts.
  return Promise.all([working, loadQueueCode()]).then(([result]) => result);
}

/** Streams a query's rows. An unknown `--account` or `--group` is an error rather than an empty list. */
export function printQuery(command: Command, columns: readonly string[], query: Query<object>): Promise<void> {
  const { format, account, group } = command.opts<{ format: Format; account?: string; group?: string }>();
  return withContext(command, async ({ database }) => {
    const { requireAccount } = await import('../office/context.js');
    await database.snapshot(async (session) => {
      if (account) await requireAccount(session, account);
      if (group) await (await import('../customers/groups.js')).requireGroup(session, group);
      await printChunks(format, columns, session.chunks(query));
    });
  });
}

/** Aborts on the first SIGTERM or Ctrl-C, which leaves a second one to end the process at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => controller.abort());
  return controller.signal;
}

/** Sees any marking or rebill that is on the queue through to its end. */
export async function awaitCorrections(command: Command, context: Context, cause?: number): Promise<void> {
  const { describeUnfinished } = await import('../billing/corrections/jobs.js');
  if (cause === undefined && !(await context.database.connect(describeUnfinished))) return;
  const { finishCorrections } = await import('../workers/jobs.js');
  await withCrew(context, environmentOf(command), 'error', (crew) => {
    crew.start();
    return finishCorrections(crew, cause);
  });
}
