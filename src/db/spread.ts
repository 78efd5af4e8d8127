import type { Tariff } from '../engine/tariff/tariff.js';
import { BATCHES_AT_ONCE, processLimit } from './helper-process.js';
import { Readers } from './readers.js';
import { sql, type Session } from './session.js';
import { tariffHash } from './tariffs.js';

/** Work that only reads, done in batches on every core. All of it sees the one state of the database that the caller does. */

/** What it is given and gives back must be plain data, but for a `tariff`. Each is listed in `workers/reader.ts`. */
export interface BatchWork<Shared extends object, Batch, Result> {
  readonly name: string;
  /** Fewer batches would not repay a process's start. */
  readonly batchesPerProcess: number;
  readonly perform: (session: Session, shared: Shared, batch: Batch) => Promise<Result>;
}

/** Tests set this, so that a small town's work goes to other processes too. */
export const spreading = { isForced: false };

async function* resumed<Batch>(
  first: readonly Batch[],
  rest: AsyncIterable<Batch> | Iterable<Batch>,
): AsyncGenerator<Batch> {
  yield* first;
  yield* rest;
}

async function take<Batch>(batches: AsyncIterator<Batch>, most: number): Promise<Batch[]> {
  const taken: Batch[] = [];
  while (taken.length < most) {
    const next = await batches.next();
    if (next.done) break;
    taken.push(next.value);
  }
  return taken;
}

/**
 * Gives each batch's result, in order. The caller may store one batch's results while later ones are worked out, but
 * those may not see what it stores.
 */
export async function* spread<Shared extends object, Batch, Result>(
  session: Session,
  work: BatchWork<Shared, Batch, Result>,
  shared: Shared,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
): AsyncGenerator<Result> {
  const rest = resumed([], batches);
  const first = await take(rest, processLimit() * work.batchesPerProcess);
  const processes = spreading.isForced ? 2 : Math.floor(first.length / work.batchesPerProcess);
  if (processes < 2 || session.hasOwnView) {
    for await (const batch of resumed(first, rest))
      yield await session.byIndexes(() => work.perform(session, shared, batch));
    return;
  }

  const { snapshot } = await session.one(sql<{ snapshot: string }>`select pg_export_snapshot() as snapshot`);
  const { tariff, ...plain } = shared as { tariff?: Tariff };
  const question = { snapshot, work: work.name, tariff: tariff && tariffHash(tariff.files), shared: plain };
  const readers = new Readers(session.url, processes);
  const answers: Promise<unknown>[] = [];
  try {
    for await (const batch of resumed(first, rest)) {
      answers.push(readers.ask({ ...question, batch }));
      // Only so many are asked ahead, which keeps memory flat.
      if (answers.length > 2 * processes * BATCHES_AT_ONCE) yield (await answers.shift()) as Result;
    }
    while (answers.length > 0) yield (await answers.shift()) as Result;
  } finally {
    readers.stop();
  }
}
