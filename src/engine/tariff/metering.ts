import { unique } from '../../core/collections.js';
import { Refusal } from '../../core/errors.js';
import { orRefusal } from '../bill.js';
import { isVolume } from '../inputs.js';
import type { InputDefinition, MeterRole, ScheduleDefinition } from './schema.js';
import type { Tariff } from './tariff.js';

/** The meters that count unless a tariff says otherwise. */
export const DELIVERED: readonly MeterRole[] = ['domestic', 'landscape'];

/** The meters that a schedule counts, or that one of its inputs does. */
export function rolesCounted(schedule: ScheduleDefinition, input?: InputDefinition): readonly MeterRole[] {
  return input?.meters ?? schedule.meters ?? DELIVERED;
}

/** What a schedule asks of an account's meters. */
export interface Metering {
  /** How many months its prices are for. */
  readonly months: number;
  /** Whether it looks at water use at all. If not, it needs no read. */
  readonly usesWater: boolean;
  readonly roles: readonly MeterRole[];
  /** Whether it tells one kind of meter from another. */
  readonly isSelective: boolean;
  /** What it takes a meter for on an account that declares none: domestic, unless it counts no such meter. */
  readonly undeclaredRole: MeterRole;
}

function meteringAfresh(tariff: Tariff, code: string): Metering {
  const schedule = tariff.schedule(code);
  const volumes = [...tariff.inputsOf(code).values()].filter(isVolume);
  const roles = volumes.length > 0 ? volumes.flatMap((input) => rolesCounted(schedule, input)) : DELIVERED;
  return {
    months: tariff.monthsOf(code),
    usesWater: volumes.length > 0,
    roles: unique(roles),
    undeclaredRole: roles.includes('domestic') ? 'domestic' : (roles[0] ?? 'domestic'),
    isSelective: schedule.meters !== undefined || volumes.some((input) => input.meters),
  };
}

/** A schedule that the tariff has dropped still has days. It is refused when they are priced. */
const DROPPED: Metering = {
  months: 1,
  usesWater: true,
  roles: DELIVERED,
  isSelective: false,
  undeclaredRole: 'domestic',
};
const meterings = new WeakMap<Tariff, Map<string, Metering>>();

function learnMetering(tariff: Tariff, code: string): Metering {
  const found = orRefusal(() => meteringAfresh(tariff, code));
  const metering = found instanceof Refusal ? DROPPED : found;
  const known = meterings.get(tariff) ?? new Map<string, Metering>();
  meterings.set(tariff, known.set(code, metering));
  return metering;
}

export function meteringOf(tariff: Tariff, code: string): Metering {
  return meterings.get(tariff)?.get(code) ?? learnMetering(tariff, code);
}
