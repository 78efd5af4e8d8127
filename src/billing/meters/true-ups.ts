import { Change } from '../../audit/change.js';
import { declarationOf, spanOfRead, type Dated } from '../../calendar/reads.js';
import type { DeclaredMeter, StoredRead } from '../../calendar/records.js';
import { stretchesOf, termFor, timelinesOf, type Timeline } from '../../calendar/service.js';
import { displacedEstimates, trueUpsOf } from '../../calendar/true-up.js';
import { byAccount } from '../../core/collections.js';
import { NEVER, shareDays } from '../../core/dates.js';
import { loadMeters } from '../../customers/meters.js';
import { loadTerms } from '../../customers/terms.js';
import type { New, Read, TrueUp } from '../../db/schema.js';
import { db, sql } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import type { Utility } from '../../office/context.js';
import { extendReach, type Reach } from '../corrections/review.js';

/** Keeps an account's true-ups in line with its estimates and the actual reads that follow them. */

function displacedOf(
  { tariff }: Utility,
  reads: readonly Read[],
  timelines: readonly Timeline[],
  meters: readonly DeclaredMeter[],
): StoredRead[] {
  const stretches = timelines.flatMap(stretchesOf);
  const removal = (meter: string): string => declarationOf(meter, meters)?.removed ?? NEVER;
  const isInUse = (read: Dated): boolean =>
    read.from_date < removal(read.meter) && stretches.some((it) => shareDays(it, spanOfRead(read)));
  const closings = stretches.map((it) => it.to).filter((day) => !stretches.some((it) => it.from <= day && day < it.to));
  const endingsOf = (meter: string): string[] => [...closings, removal(meter)].filter((day) => day !== NEVER);
  const monthsOf = (read: Dated): number =>
    Math.min(...timelines.map((timeline) => meteringOf(tariff, termFor(timeline, read.to_date).schedule).months));
  return displacedEstimates(reads, meters, isInUse, endingsOf, monthsOf);
}

function keyOf(trueUp: New<TrueUp>): string {
  return JSON.stringify([trueUp.read_id, trueUp.from_date, trueUp.gallons, trueUp.note]);
}

/** Extends `reach` to whatever changed. */
export async function refreshTrueUps(
  change: Change,
  utility: Utility,
  accounts: readonly string[],
  reach: Reach,
): Promise<void> {
  const { session } = change;
  const estimated = db
    .selectFrom('reads')
    .select('account')
    .where(amongAccounts(accounts))
    .where('kind', '=', sql.lit('estimated'));
  const reads = await session.rows(
    db.selectFrom('current_reads').selectAll().where('account', 'in', estimated).orderBy('id'),
  );
  const readsOf = byAccount(reads);
  const terms = await loadTerms(session, [...readsOf.keys()]);
  const meters = await loadMeters(session, [...readsOf.keys()]);
  const displaced: StoredRead[] = [];
  const wanted = [...readsOf].flatMap(([account, own]) => {
    const out = displacedOf(utility, own, timelinesOf(terms.of(account)), meters.of(account));
    displaced.push(...out);
    return trueUpsOf(own.filter((read) => !out.includes(read))).map((trueUp) => ({ ...trueUp, account }));
  });
  await change.retire('reads', displaced);
  const stored = await session.rows(db.selectFrom('current_true_ups').selectAll().where(amongAccounts(accounts)));
  const storedKeys = new Set(stored.map(keyOf));
  const wantedKeys = new Set(wanted.map(keyOf));
  const gone = stored.filter((it) => !wantedKeys.has(keyOf(it)));
  const fresh = wanted.filter((it) => !storedKeys.has(keyOf(it)));
  await change.retire('true_ups', gone);
  await change.add('true_ups', fresh);
  const changed = new Set([...displaced.map((read) => read.id), ...[...gone, ...fresh].map((it) => it.read_id)]);
  for (const read of reads) if (changed.has(read.id)) extendReach(reach, read.account, read.period);
}
