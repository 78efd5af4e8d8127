import type { BasisItem, Bill, WinterAverage } from '../../db/schema.js';
import { db, sql, type Session } from '../../db/session.js';
import { anyId } from '../../db/sql.js';
import { tariffByHash } from '../../db/tariffs.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import { drawsOn } from '../../engine/winter-average.js';
import { readsCitywide } from './citywide.js';
import { inputInGallons, type AverageChange, type AverageFigure } from './figure.js';
import { sourcesUnder, wintersOf, type Winter } from './rules.js';
import { loadYearBefore } from './year-before.js';

/** The averages that posted bills used, and whether each was new on its bill. It reads only what was stored by then. */

export interface BilledAverage extends AverageChange {
  readonly isNew: boolean;
}

type Billed = Pick<Bill, 'id' | 'event_id' | 'account' | 'period' | 'tariff_hash' | 'basis'>;
type Used = Winter & AverageFigure;

function usedByItem(
  tariff: Tariff,
  item: BasisItem,
  winter: Winter,
  stored: ReadonlyMap<number, WinterAverage>,
): Used | undefined {
  const { rule } = winter;
  const own = stored.get(sourcesUnder(item, rule).average ?? 0);
  if (own) return { rule, year: own.year, gallons: own.gallons, origin: own.origin, periods: own.periods };
  const given = [...tariff.inputsOf(item.schedule)].filter(
    ([name, input]) => drawsOn(input, rule) && name in item.inputs,
  );
  const [name, input] = given.find(([, it]) => it.source === 'winter_average') ?? given[0] ?? [];
  if (!name || !input) return undefined;
  const isCitywide = input.source === 'citywide_average';
  if (isCitywide && !readsCitywide(tariff, item, rule)) return undefined;
  return {
    ...winter,
    gallons: inputInGallons(tariff, input, item.inputs[name] ?? '0'),
    origin: isCitywide ? 'citywide' : 'carried',
  };
}

async function usedByBills(session: Session, bills: readonly Billed[]): Promise<Map<number, Used[]>> {
  const ids = bills
    .flatMap(({ basis }) => basis.items.flatMap(({ sources }) => [sources, ...Object.values(sources.named ?? {})]))
    .flatMap(({ average }) => average ?? []);
  const rows = await session.rows(db.selectFrom('winter_averages').selectAll().where('id', '=', anyId(ids)));
  const stored = new Map(rows.map((row) => [row.id, row]));
  const used = new Map<number, Used[]>();
  for (const { id, period, basis, tariff_hash: hash } of bills) {
    const tariff = await tariffByHash(session, hash);
    const ofLastItem = (winter: Winter): Used[] =>
      basis.items.flatMap((item) => usedByItem(tariff, item, winter, stored) ?? []).slice(-1);
    used.set(id, wintersOf(tariff, [period]).flatMap(ofLastItem));
  }
  return used;
}

/** For each bill, the latest of an earlier period that had been posted by then. */
function billsBefore(session: Session, bills: readonly Billed[]): Promise<(Billed & { next: number })[]> {
  // OFFSET 0 keeps this to the account's own bills, whatever the planner believes of a table that has just been filled.
  return session.rows(sql<Billed & { next: number }>`
    select b.id as next, earlier.* from bills b, lateral (
      select id, event_id, account, period, tariff_hash, basis
      from (select * from bills where account = b.account offset 0) own
      where period < b.period and id < b.id and revision % 2 = 0
      order by period desc, revision desc limit 1) earlier
    where b.id = ${anyId(bills.map((bill) => bill.id))}`);
}

export async function averagesOnBills(
  session: Session,
  bills: readonly Billed[],
): Promise<Map<number, BilledAverage[]>> {
  const used = await usedByBills(session, bills);
  const averaged = bills.filter((bill) => used.get(bill.id)?.length);
  const before = averaged.length > 0 ? await billsBefore(session, averaged) : [];
  const usedBefore = await usedByBills(session, before);
  const previousOf = new Map(before.map(({ next, id }) => [next, usedBefore.get(id)]));
  const usedLastTime = (bill: number, { rule }: Used): Used | undefined =>
    previousOf.get(bill)?.find((it) => it.rule.name === rule.name);
  const unmatched = averaged.filter(({ id }) => used.get(id)?.some((now) => !usedLastTime(id, now)));
  const years = unmatched.flatMap(({ id }) => used.get(id)?.map((it) => it.year) ?? []);
  const yearBefore = await loadYearBefore(
    session,
    unmatched.map((it) => it.account),
    Math.max(0, ...years),
  );
  const found = new Map<number, BilledAverage[]>();
  for (const bill of averaged) {
    const averages: BilledAverage[] = [];
    for (const now of used.get(bill.id) ?? []) {
      const previous = usedLastTime(bill.id, now);
      const isNew = previous
        ? previous.year !== now.year || previous.gallons !== now.gallons
        : now.origin !== 'carried';
      const was =
        previous ?? (isNew ? yearBefore(bill, now, await tariffByHash(session, bill.tariff_hash)) : undefined);
      averages.push({ rule: now.rule, year: now.year, now, was, isNew });
    }
    found.set(bill.id, averages);
  }
  return found;
}
