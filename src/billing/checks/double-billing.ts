import { ONE_ROUND_DAYS, spanOfRead } from '../../calendar/reads.js';
import type { AccountRecords, Coverage } from '../../calendar/records.js';
import { daysShared, shareDays } from '../../core/dates.js';
import { coverageOf } from '../../customers/bills.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import type { Draft } from '../assess/assess.js';
import type { Finding } from './findings.js';

/** Whether two cycles on different bills have days or a read in common. */
export function coverTheSame(a: Coverage, b: Coverage): boolean {
  if (a.period === b.period || a.service !== b.service) return false;
  return shareDays(a, b) || a.reads.some((id) => b.reads.includes(id));
}

export function coverageOfDraft(draft: Draft, tariff: Tariff): Coverage[] {
  return coverageOf({ id: 0, period: draft.period, estimated: draft.estimated }, draft.basis, tariff);
}

/** The last guard: whatever the calendar says, no bill is posted for what a standing one covers. */
export function alreadyBilledFinding(fresh: readonly Coverage[], standing: readonly Coverage[]): Finding | undefined {
  const taken = standing.find((it) => fresh.some((cycle) => coverTheSame(cycle, it)));
  if (!taken) return undefined;
  return {
    code: 'already-billed',
    message: `Bill ${taken.bill}, of ${taken.period}, covers ${taken.from} to ${taken.to}, and so some of this period's days.`,
  };
}

/**
 * One of several meters may have a read that reaches back over a standing bill's days. If a read of that bill has been
 * withdrawn, this one may have the same water, though the two bills have no day in common.
 */
export function withdrawnWaterFinding(
  fresh: readonly Coverage[],
  { reads, coverage }: AccountRecords,
): Finding | undefined {
  const isWithdrawn = (id: number): boolean => !reads.some((read) => read.id === id);
  for (const cycle of fresh) {
    const reachingBack = reads.filter((read) => read.from_date < cycle.from && cycle.reads.includes(read.id));
    const isReached = (billed: Coverage): boolean =>
      billed.service === cycle.service &&
      reachingBack.some((read) => daysShared(spanOfRead(read), billed) > ONE_ROUND_DAYS);
    const taken = coverage.find((it) => it.usesWater && isReached(it) && it.reads.some(isWithdrawn));
    if (!taken) continue;
    return {
      code: 'already-billed',
      message: `Bill ${taken.bill}, of ${taken.period}, rests on a read that was withdrawn, and may have some of this period's water.`,
    };
  }
  return undefined;
}
