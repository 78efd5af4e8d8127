/** A process that does batches of work which only reads. `db/spread.ts` starts it. */
import { messageOf, OutfallError } from '../core/errors.js';
import { Database } from '../db/database.js';
import { becomeHelper } from '../db/helper-process.js';
import type { Answer, Question } from '../db/readers.js';
import { sql } from '../db/session.js';
import type { BatchWork } from '../db/spread.js';
import { tariffByHash } from '../db/tariffs.js';

/** Each is loaded only if it is asked for. */
const WORKS: Readonly<Record<string, () => Promise<BatchWork<never, never, unknown>>>> = {
  averages: async () => (await import('../billing/averages/winter.js')).AVERAGING,
  check: async () => (await import('../billing/runs/check.js')).CHECKING,
  drafts: async () => (await import('../collections/autopay/drafting.js')).DECIDING_DRAFTS,
  penalties: async () => (await import('../collections/penalties.js')).ASSESSING,
  preview: async () => (await import('../billing/runs/figures.js')).PREVIEWING,
  print: async () => (await import('../print/bill/pages.js')).PRINTING,
  rebill: async () => (await import('../billing/corrections/rebill-plan.js')).PLANNING,
  reconcile: async () => (await import('../audit/reconcile/reconcile.js')).RECONCILING,
  verify: async () => (await import('../audit/verify/parts.js')).VERIFYING,
};

async function resultOf(database: Database, question: Question): Promise<unknown> {
  const work = await WORKS[question.work]?.();
  if (!work) throw new Error(`No work is named ${question.work}.`);
  return database.snapshot(async (session) => {
    await session.run(sql`set transaction snapshot ${sql.lit(question.snapshot)}`);
    const tariff = question.tariff && (await tariffByHash(session, question.tariff));
    const shared = { ...question.shared, tariff } as never;
    return session.byIndexes(() => work.perform(session, shared, question.batch as never));
  });
}

async function answer(database: Database, question: Question): Promise<Answer> {
  const { id } = question;
  try {
    return { id, kind: 'done', result: await resultOf(database, question) };
  } catch (error) {
    return { id, kind: error instanceof OutfallError ? 'refused' : 'failed', message: messageOf(error) };
  }
}

becomeHelper();
const database = new Database(process.env.DATABASE_URL ?? '');
process.on('message', (question: Question) => void answer(database, question).then((it) => process.send?.(it)));
