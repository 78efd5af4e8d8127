import { daysOf } from '../../calendar/reads.js';
import type { Use } from '../../calendar/records.js';
import { byAccount } from '../../core/collections.js';
import { addPeriods, type Periods } from '../../core/dates.js';
import { loadUse } from '../../customers/reads.js';
import type { Batch } from '../../customers/records.js';
import { db, Session, sql } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import type { Settings } from '../../office/settings.js';
import type { CheckCode } from './findings.js';
import { loadDenseReads } from './stopped-feeds.js';

/** What the checks know of an account besides its recent cycles. */

/** A year, and the season around its start. */
export const PAST_MONTHS = 14;
const LONGEST_INTERVAL = 12;

export interface Acceptance {
  readonly period: string;
  readonly code: string;
  readonly accepted_for: string | null;
}

export interface Past {
  /** Empty for an account whose use is steady, which no check needs them for. */
  readonly reads: readonly Use[];
  readonly accepted: readonly Acceptance[];
  readonly doubts: readonly { readonly read_id: number; readonly message: string }[];
  /** Its reads that come of a radio's readings. Empty if its cycles are all plain months. */
  readonly dense: readonly { readonly id: number }[];
}

export const LASTING_CODES: readonly CheckCode[] = ['zero-use', 'low-use', 'high-use', 'estimate-run', 'meter-size'];

const NOTHING: Past = { reads: [], accepted: [], doubts: [], dense: [] };

/** Whether these reads show what is usual, and cannot stray from it enough for a warning. */
export function isSteady(reads: readonly Use[], first: string, settings: Settings): boolean {
  const times = Math.min(settings.high_use_factor, settings.low_use_factor);
  let low = Infinity;
  let high = 0;
  let before = reads[0]?.from_date;
  for (const read of reads) {
    if (read.meter !== reads[0]?.meter || read.from_date !== before || read.true_up_id !== null) return false;
    const rate = Number(read.gallons) / daysOf(read);
    low = Math.min(low, rate);
    high = Math.max(high, rate);
    before = read.to_date;
  }
  return reads.length === 0 || (low > 0 && high <= times * low && (reads[0]?.period ?? '') < first);
}

/** A year of reads for every account would slow a run down, so they are loaded only for those that are not steady. */
export async function loadPast(
  session: Session,
  batch: Batch,
  accounts: Accounts,
  unsteady: readonly string[],
  { first, last }: Periods,
): Promise<(account: string) => Past> {
  const isOfYear = sql`period >= ${addPeriods(first, -PAST_MONTHS - LONGEST_INTERVAL * Number(batch.irregular.length > 0))} and period <= ${last}`;
  const reads = unsteady.length > 0 ? await loadUse(session, unsteady, isOfYear) : undefined;
  const accepted = byAccount(
    await session.rows(
      db
        .selectFrom('current_exceptions as x')
        .innerJoin('resolutions as r', 'r.exception_id', 'x.id')
        .select(['x.account', 'x.period', 'x.code', 'x.accepted_for'])
        .where(amongAccounts(accounts, 'x.account'))
        .where('x.code', 'in', LASTING_CODES)
        .where((eb) => eb.between('x.period', addPeriods(first, -LONGEST_INTERVAL), last)),
    ),
  );
  const doubts = byAccount(
    await session.rows(
      db.selectFrom('read_doubts').select(['account', 'read_id', 'message']).where(amongAccounts(accounts)),
    ),
  );
  const dense = await loadDenseReads(session, batch.irregular, { first, last });
  return (account) => {
    if (!reads?.has(account) && !accepted.has(account) && !doubts.has(account) && !dense.has(account)) return NOTHING;
    return {
      reads: reads?.of(account) ?? [],
      accepted: accepted.get(account) ?? [],
      doubts: doubts.get(account) ?? [],
      dense: dense.get(account) ?? [],
    };
  };
}
