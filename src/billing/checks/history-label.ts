import type { ServiceCalendar } from '../../calendar/calendar.js';
import type { Cycle } from '../../calendar/cycle.js';
import { monthsBetweenBills } from '../../calendar/intervals.js';
import type { Use } from '../../calendar/records.js';
import { monthsBetween, periodOf } from '../../core/dates.js';
import type { Finding } from './findings.js';
import { meterName, type Scene } from './scene.js';

/** No run bills a period of history, so a wrong label could put owed days out of reach. */

function isOfOwedDays(read: Use, cycle: Cycle, { service }: ServiceCalendar, firstPeriod: string): boolean {
  if (monthsBetween(firstPeriod, read.to_date) >= monthsBetweenBills(cycle)) return true;
  const comesAfter = (other: Use): boolean => other.period >= firstPeriod && other.to_date <= read.from_date;
  return periodOf(read.from_date) >= firstPeriod || service.account.reads.some(comesAfter);
}

/** For a cycle of history. It is listed under the period that it would have had with no label. */
export function historyLabelFinding(cycle: Cycle, calendar: ServiceCalendar, scene: Scene): Finding | undefined {
  const { period, firstPeriod } = scene;
  const read = cycle.reads.find(
    (it) => periodOf(it.to_date) === period && isOfOwedDays(it, cycle, calendar, firstPeriod),
  );
  if (!read) return undefined;
  const { meter, from_date: from, to_date: to } = read;
  return {
    code: 'history-label',
    message: `${meterName(meter)} has a read for ${from} to ${to} that no run will bill, because its cycle's period, ${cycle.period}, is before the first that was run.`,
  };
}
