import { byText, groupBy } from '../../core/collections.js';
import {
  daysBetween,
  daysShared,
  earlier,
  later,
  NEVER,
  periodEnd,
  periodStart,
  shareDays,
  type Span,
} from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { isLabelAmong, isPlainLabel, isSameMeter, meterKey } from '../../core/meter-names.js';
import { quoted } from '../../core/words.js';
import { billedCycles, type BilledCycle, type BilledWater } from './billed.js';
import type { Books } from './books.js';
import type { StandingBill } from './packed-books.js';
import type { Entry } from './entry.js';

/** Anything that two standing bills, or one twice over, have charged for. */

export interface Double extends Entry {
  readonly bills: readonly StandingBill[];
}

function pairsOf<Item extends Span>(items: readonly Item[]): [Item, Item][] {
  const inOrder = items.toSorted(byText((it) => it.from));
  const pairs: [Item, Item][] = [];
  for (const [at, item] of inOrder.entries())
    for (let next = at + 1; (inOrder[next]?.from ?? NEVER) < item.to; next++) pairs.push([item, inOrder[next] as Item]);
  return pairs;
}

function double(
  account: string,
  what: Entry['what'],
  days: Span,
  quantity: string,
  bills: StandingBill[],
  reason: string,
): Double {
  return { account, what, from: days.from, to: days.to, quantity, state: 'doubled', reason, bills };
}

function common(a: Span, b: Span): Span {
  return { from: later(a.from, b.from), to: earlier(a.to, b.to) };
}

function nameBills(a: StandingBill, b: StandingBill): string {
  return a === b
    ? `twice on bill ${a.bill}`
    : `on bill ${a.bill}, of ${a.period}, and on bill ${b.bill}, of ${b.period}`;
}

/** The smaller of the two reads' shares of the days in common. */
function gallonsInBoth(a: BilledWater, b: BilledWater): string {
  const share = (it: BilledWater): Exact =>
    Exact.of(it.gallons)
      .times(Exact.of(daysShared(a, b)))
      .dividedBy(Exact.of(daysBetween(it.from, it.to)));
  return Exact.min(share(a), share(b)).toFixed(0);
}

function withinService(account: string, cycles: readonly BilledCycle[]): Double[] {
  // Cycles of several meters that are read on different days may overlap, and their water tells whether that matters.
  const days = pairsOf(cycles).filter(
    ([a, b]) => [a, b].some((it) => it.water.length === 0) || [a, b].every((it) => it.water.length === 1),
  );
  const water = pairsOf(cycles.flatMap((cycle) => (cycle.usesWater ? cycle.water : []))).filter(
    ([a, b]) => a.meter === '' || b.meter === '' || isSameMeter(a.meter, b.meter),
  );
  return [
    ...days.map(([a, b]) =>
      double(
        account,
        'days',
        common(a, b),
        String(daysShared(a, b)),
        [a.bill, b.bill],
        `These days are ${nameBills(a.bill, b.bill)}.`,
      ),
    ),
    ...water.map(([a, b]) =>
      double(
        account,
        'gallons',
        common(a, b),
        gallonsInBoth(a, b),
        [a.bill, b.bill],
        `This water is ${nameBills(a.bill, b.bill)}.`,
      ),
    ),
  ];
}

function billedWater(cycles: readonly BilledCycle[]): BilledWater[] {
  const all = cycles.flatMap((cycle) => (cycle.usesWater ? cycle.water : []));
  return [...new Map(all.map((water) => [water.readId, water])).values()];
}

/** Whether so many accounts had reads under this name on one of these days that it is only a label. */
export function isLabel(meter: string, days: Span, { partners }: Books): boolean {
  const carried = partners.flatMap(({ account, reads }) =>
    reads
      .filter((read) => read.isCurrent && isSameMeter(read.meter, meter))
      .map((read) => ({ account, from: read.from_date, to: read.to_date }))
      .filter((span) => shareDays(span, days)),
  );
  const othersOn = (day: string): number =>
    new Set(carried.filter((it) => it.from <= day && day < it.to).map((it) => it.account)).size;
  return (
    isPlainLabel(meterKey(meter)) || carried.some((it) => isLabelAmong(meter, othersOn(later(it.from, days.from)) + 1))
  );
}

function acrossAccounts(books: Books, cycles: readonly BilledCycle[]): Double[] {
  const ours = books.partners.length > 0 ? billedWater(cycles) : [];
  return books.partners.flatMap((partner) =>
    billedWater(billedCycles(partner)).flatMap((theirs) =>
      ours
        .filter((it) => shareDays(it, theirs) && isSameMeter(it.meter, theirs.meter))
        .filter((it) => !isLabel(it.meter, it, books) && !isLabel(it.meter, theirs, books))
        .map((it) => {
          const reason = `The water of meter ${it.meter} is on bill ${it.bill.bill}, and on bill ${theirs.bill.bill} of account ${partner.account}.`;
          return double(books.account, 'gallons', common(it, theirs), gallonsInBoth(it, theirs), [it.bill], reason);
        }),
    ),
  );
}

function ofFees({ account, bills }: Books): Double[] {
  const carried = bills.flatMap((bill) =>
    bill.basis.items.filter((item) => item.sources?.charge).map((item) => ({ bill, item })),
  );
  return [...groupBy(carried, ({ item }) => item.sources.charge)].flatMap(([id, [first, second]]) =>
    first && second
      ? [
          double(
            account,
            'fees',
            first.item,
            '1',
            [first.bill, second.bill],
            `Charge ${id} is ${nameBills(first.bill, second.bill)}.`,
          ),
        ]
      : [],
  );
}

function ofInstalments({ account, bills, agreements }: Books): Double[] {
  const carried = bills.flatMap((bill) => (bill.basis.instalments ?? []).map((line) => ({ bill, line })));
  return [...groupBy(carried, ({ line }) => `${line.plan} ${line.description}`).values()].flatMap((same) => {
    const first = same[0];
    const last = same.at(-1);
    // Two agreements on one plan have lines that read alike.
    const alike = agreements.filter(
      (it) => it.plan === first?.line.plan && first.line.description.endsWith(` of ${it.instalments}`),
    );
    if (!first || !last || same.length <= Math.max(1, alike.length)) return [];
    const days = { from: periodStart(last.bill.period), to: periodEnd(last.bill.period) };
    const reason = `${quoted(first.line.description)} is ${nameBills(first.bill, last.bill)}.`;
    return [double(account, 'instalments', days, '1', [first.bill, last.bill], reason)];
  });
}

export function doublesOf(books: Books, cycles: readonly BilledCycle[]): Double[] {
  return [
    ...[...groupBy(cycles, (cycle) => cycle.service).values()].flatMap((own) => withinService(books.account, own)),
    ...acrossAccounts(books, cycles),
    ...ofFees(books),
    ...ofInstalments(books),
  ];
}
