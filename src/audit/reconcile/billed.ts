import { own } from '../../core/collections.js';
import type { Span } from '../../core/dates.js';
import type { BasisItem } from '../../db/schema.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import type { Billings } from './books.js';
import type { StandingBill } from './packed-books.js';

/** What an account's standing bills say that they cover, read from their bases. */

export interface BilledWater extends Span {
  readonly bill: StandingBill;
  readonly readId: number;
  readonly meter: string;
  readonly gallons: string;
}

export interface BilledCycle extends Span {
  readonly bill: StandingBill;
  readonly service: string;
  readonly usesWater: boolean;
  /** How many months lay between the account's bills then. */
  readonly months: number;
  readonly water: readonly BilledWater[];
}

function waterOf({ sources }: BasisItem, bill: StandingBill, { reads, trueUps }: Billings): BilledWater[] {
  return (sources.reads ?? []).flatMap((readId) => {
    const read = reads.find((it) => it.id === readId);
    if (!read) return [];
    const trueUp = trueUps.find((it) => it.read_id === readId && sources.trueUps?.includes(it.id));
    const gallons = trueUp?.gallons ?? read.gallons ?? '0';
    return [{ bill, readId, meter: read.meter, from: trueUp?.from_date ?? read.from_date, to: read.to_date, gallons }];
  });
}

export function billedCycles(billings: Billings): BilledCycle[] {
  const cycles: BilledCycle[] = [];
  for (const bill of billings.bills) {
    for (const item of bill.basis.items) {
      if (!item.sources || item.sources.charge !== undefined) continue;
      // The equal parts of one cycle follow each other, and each names all its reads.
      const whole = (item.part?.[0] ?? 1) > 1 ? cycles.pop() : undefined;
      const { usesWater, months } = meteringOf(bill.tariff, item.schedule);
      cycles.push({
        bill,
        service: own(bill.tariff.definition.schedules, item.schedule)?.service ?? 'service',
        usesWater,
        months: Math.max(item.months ?? months, item.group?.every ?? 1),
        from: whole?.from ?? item.from,
        to: item.to,
        water: whole?.water ?? waterOf(item, bill, billings),
      });
    }
  }
  return cycles;
}
