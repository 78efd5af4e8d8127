import { addDays, addPeriods, later, periodOf, periodsFrom, yearOf } from '../../core/dates.js';
import { Dice } from '../dice.js';
import type { Fate } from '../events.js';
import { resolutionOf, type Plan } from '../plan.js';
import { KINDS, type Kind } from './kinds.js';
import { LONGEST_DELAY, looksOf } from './looks.js';
import { legsOf } from './route.js';
import type { Adjustment, Agreement, Fee, Leg, Premises, Reporting, Setting, Tenancy } from './truth.js';
import { addUpsets } from './upsets.js';

/** Daily readings are thirty times the rows, so most such premises are read on the route instead. */
const DAILY_SHARE = 0.3;

function reportingOf({ meter }: Kind, dice: Dice): Reporting {
  if (meter === 'none' || (meter === 'daily' && dice.chance('has a radio', DAILY_SHARE))) return meter;
  return dice.pick('reporting', ['use', 'register']);
}

function tenanciesOf(legs: readonly Leg[], setting: Setting): Tenancy[] {
  const tenancies: Tenancy[] = [];
  let from = legs[0]?.from ?? '';
  let startHeard = periodOf(from);
  for (const leg of legs) {
    const to = leg === legs.at(-1) ? leg.to : leg.move;
    if (!to) continue;
    const dice = setting.dice.for(leg.period);
    const delay = setting.befalls('move reported late', dice) ? dice.between('news', 1, LONGEST_DELAY) : 0;
    const endHeard = later(startHeard, addPeriods(periodOf(to), delay));
    tenancies.push({ account: `P${setting.number}T${tenancies.length + 1}`, from, to, startHeard, endHeard });
    from = to;
    startHeard = endHeard;
  }
  return tenancies;
}

function extrasOf(
  legs: readonly Leg[],
  tenancies: readonly Tenancy[],
  setting: Setting,
): Pick<Premises, 'fees' | 'agreements'> {
  const fees: Fee[] = [];
  const agreements: Agreement[] = [];
  for (const leg of legs.filter((it) => !it.isPast)) {
    const dice = setting.dice.for(leg.period);
    const date = later(addDays(leg.to, -dice.between('day of call', 1, 9)), leg.from);
    const { account, startHeard } = tenancies.find((it) => date < it.to) as Tenancy;
    const heard = later(startHeard, periodOf(date));
    if (setting.befalls('fee', dice)) fees.push({ account, date, heard, isKeyedByHand: dice.chance('by hand', 0.1) });
    if (setting.befalls('agreement', dice)) {
      const cents = dice.between('cost', 10_000, 90_000);
      agreements.push({ account, date, heard, cents, bills: dice.between('bills', 2, 6) });
    }
  }
  // Such a fee is apt to land on a bill for days after the move, which is later reversed.
  for (const { account, to, startHeard } of tenancies) {
    if (!setting.befalls('fee for a move, keyed late', setting.dice.for(periodOf(to)))) continue;
    fees.push({ account, date: to, heard: later(startHeard, addPeriods(periodOf(to), 1)), isKeyedByHand: false });
  }
  return { fees, agreements };
}

function adjustmentsOf(tenancies: readonly Tenancy[], setting: Setting): Adjustment[] {
  if (!setting.kind.schedules.includes('AVERAGED')) return [];
  return tenancies.flatMap(({ account, from, to, startHeard }) => {
    const dice = setting.dice.for(account);
    if (!setting.befalls('leak adjustment', dice)) return [];
    const heard = later(startHeard, dice.pick('month', periodsFrom(periodOf(from), periodOf(to))));
    return { account, year: yearOf(heard), gallons: dice.between('gallons', 1000, 9000), heard };
  });
}

export function premisesOf(number: number, plan: Plan, fate: Fate): Premises {
  const dice = new Dice(`${plan.seed}/premises`).for(number);
  const kind = KINDS[number % KINDS.length] as Kind;
  const reporting = reportingOf(kind, dice);
  const setting: Setting = {
    number,
    kind,
    reporting,
    dice,
    befalls: (event, when) => !kind.spared?.includes(event) && fate.brings(event, when),
  };
  const legs = legsOf(setting, plan);
  addUpsets(legs, setting);
  const tenancies = tenanciesOf(legs, setting);
  return {
    ...setting,
    legs,
    tenancies,
    looks: looksOf(legs, tenancies, setting),
    hasDeclaredMeters: kind.hasGarden ?? dice.chance('declared', 0.4),
    adjustments: adjustmentsOf(tenancies, setting),
    resolution: resolutionOf(plan),
    ...extrasOf(legs, tenancies, setting),
  };
}
