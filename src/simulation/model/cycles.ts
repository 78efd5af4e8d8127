import { daysBetween, earlier, later, shareDays, type Span } from '../../core/dates.js';
import type { Premises, Tenancy } from '../town/truth.js';

/** One tenant's days between two visits of the route. */
export interface TrueCycle extends Span {
  readonly days: number;
  readonly gallons: number;
  readonly isFirst: boolean;
  readonly isFinal: boolean;
  readonly isPast: boolean;
}

export function cyclesOf({ legs }: Premises, tenancy: Tenancy): TrueCycle[] {
  return legs
    .filter((leg) => shareDays(leg, tenancy))
    .map(({ isPast, gallonsADay, ...leg }) => {
      const from = later(leg.from, tenancy.from);
      const to = earlier(leg.to, tenancy.to);
      const days = daysBetween(from, to);
      return {
        from,
        to,
        days,
        gallons: days * gallonsADay,
        isFirst: from === tenancy.from,
        isFinal: to === tenancy.to,
        isPast,
      };
    });
}
