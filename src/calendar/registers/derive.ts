import { byText, groupBy, unique } from '../../core/collections.js';
import { daysBetween, periodOf } from '../../core/dates.js';
import { meterKey } from '../../core/meter-names.js';
import { cutIntoCycles, type Piece } from '../cut.js';
import { groupOn, rhythmOf, serviceOf } from '../cycle.js';
import { isFixed, isMiscut } from '../fixed.js';
import { daysApart, type Rhythm } from '../intervals.js';
import { declarationOf, isOfStretch, likelierReplaced, SWAP_DAYS, type Stopped } from '../reads.js';
import type { AccountRecords, CalendarRules, DeclaredMeter } from '../records.js';
import { closingDate, stretchesOf } from '../service.js';
import { meterOf, type ReadMeter } from './compound.js';
import { readsOfMeter, type DerivedRead, type Gauge } from './measure.js';
import type { Reading } from './register.js';

/** Turns register readings into reads. The order in which they arrived matters only where a bill was posted meanwhile. */

function firstDate(register: ReadMeter): string {
  return register.points[0]?.date ?? '';
}

function lastDate(register: ReadMeter): string {
  return register.points.at(-1)?.date ?? '';
}

/** Estimated readings after a meter's last actual one are void if it was replaced then, or the service stopped. */
function withoutStaleEstimates(register: ReadMeter, all: readonly ReadMeter[], account: AccountRecords): ReadMeter {
  const { points, meter, role } = register;
  const last = points.findLastIndex((point) => !point.isEstimated);
  const date = points[last]?.date;
  if (!date || last === points.length - 1) return register;
  const endings = [
    ...all.filter((it) => it.role === role && firstDate(it) > firstDate(register)).map(firstDate),
    declarationOf(meter, account.meters)?.removed,
    closingDate(account.timelines),
  ];
  const hasEnded = endings.some((day) => day && day < lastDate(register) && daysApart(day, date) <= SWAP_DAYS);
  return hasEnded ? { ...register, points: points.slice(0, last + 1) } : register;
}

/** A meter and those that replaced it, one after another. */
function successions(registers: readonly ReadMeter[], meters: readonly DeclaredMeter[]): ReadMeter[][] {
  const chains: ReadMeter[][] = [];
  const endOf = (chain: readonly ReadMeter[]): ReadMeter => chain.at(-1) as ReadMeter;
  const stopOf = (old: ReadMeter): Stopped => ({ meter: old.meter, to_date: lastDate(old) });
  for (const register of registers.toSorted(byText((it) => `${firstDate(it)} ${it.meter}`))) {
    const takesOver = (old: ReadMeter): boolean => {
      const pause = daysBetween(lastDate(old), firstDate(register));
      return old.role === register.role && old.points.length > 1 && pause >= 0 && pause <= SWAP_DAYS;
    };
    const [chain] = chains
      .filter((it) => takesOver(endOf(it)))
      .sort((a, b) => likelierReplaced(meters)(stopOf(endOf(a)), stopOf(endOf(b))));
    if (chain) chain.push(register);
    else chains.push([register]);
  }
  return chains;
}

function piecesOf({ meter, points }: ReadMeter): Piece[] {
  const dates = unique(points.map((point) => point.date));
  return dates
    .slice(1)
    .map((to, at) => ({ meter, from_date: dates[at] ?? '', to_date: to, period: periodOf(to), origin: 'readings' }));
}

/** The days on which cycles end. All other readings are check readings. */
function cycleEnds(chain: readonly ReadMeter[], account: AccountRecords, rules: CalendarRules): string[] {
  const services = account.timelines.map((timeline) => serviceOf(timeline, account, rules));
  const stretches = account.timelines.flatMap(stretchesOf);
  const cutting = {
    settings: rules.settings,
    fixed: account.coverage
      .filter((it) => it.reads.length > 0 && !isMiscut(it, account, rules) && isFixed(it, account, rules))
      .sort(byText((it) => it.to)),
    reads: account.reads,
    closings: stretches.map((it) => it.to),
    // A service with a longer interval joins these reads later.
    rhythmOf: (from: string, to: string): Rhythm =>
      services.map((service) => rhythmOf(service, from, to)).sort((a, b) => a.months - b.months)[0] ?? {
        months: 1,
        group: groupOn(account.memberships, to),
      },
  };
  // No read runs on from the days of one stretch of service into those of another, or of none.
  const placeOf = (piece: Piece): string =>
    stretches.map((it) => (isOfStretch(piece, it, rules.settings.gap_days) ? 'in' : piece.from_date < it.from)).join();
  const byPlace = groupBy(chain.flatMap(piecesOf), placeOf);
  const cuts = [...byPlace.values()].flatMap((pieces) => cutIntoCycles(pieces, cutting));
  return cuts.map((cut) => cut.to).sort();
}

export function deriveReads(
  readings: readonly Reading[],
  account: AccountRecords,
  rules: CalendarRules,
  gauge: Gauge,
): DerivedRead[] {
  const inOrder = readings.toSorted(
    byText((reading) => `${reading.date} ${reading.time} ${reading.is_second_pass ? 2 : 1} ${reading.meter}`),
  );
  const byMeter = groupBy(inOrder, (reading) => meterKey(reading.meter));
  const registers = [...byMeter.values()].map((own) => meterOf(own, account.meters));
  const current = registers.map((it) => withoutStaleEstimates(it, registers, account));
  return successions(current, account.meters).flatMap((chain) => {
    const ends = cycleEnds(chain, account, rules);
    return chain.flatMap((register) => readsOfMeter(register, ends, gauge));
  });
}
