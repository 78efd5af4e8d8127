import type { Span } from '../core/dates.js';
import type { VolumeUnit } from '../core/units.js';
import type { MeterRole } from '../engine/tariff/schema.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import type { Group, Rhythm } from './intervals.js';
import type { Timeline } from './service.js';

/** What the calendar is told. Rows keep their columns' names, so that stored ones serve as they are. */

export type ReadKind = 'actual' | 'estimated';

/** Use between two dates. */
export interface Read {
  readonly meter: string;
  readonly from_date: string;
  readonly to_date: string;
  readonly period: string;
  /** Null when the readings give no sound figure. `note` says why. */
  readonly gallons: string | null;
  readonly kind: ReadKind;
  readonly origin: 'file' | 'register' | 'estimate';
  readonly note: string | null;
}

export interface StoredRead extends Read {
  readonly id: number;
}

/** A read as it is billed: where it has a true-up, with that one's first day and gallons. A sound actual read's note is left out. */
export interface Use extends StoredRead {
  readonly true_up_id: number | null;
}

export interface DeclaredMeter {
  readonly id: number;
  readonly event_id: number;
  readonly meter: string;
  /** A compound meter is declared once for each of its registers. */
  readonly register: string | null;
  readonly role: MeterRole;
  readonly dials: number | null;
  readonly multiplier: string;
  readonly unit: VolumeUnit | null;
  readonly installed: string | null;
  readonly removed: string | null;
}

/** One cycle of one service that a standing bill covers. */
export interface Coverage extends Span, Rhythm {
  readonly bill: number;
  readonly period: string;
  readonly service: string;
  readonly schedule: string;
  readonly parts: number;
  readonly reads: readonly number[];
  /** Otherwise its reads only gave it dates. */
  readonly usesWater: boolean;
  /** It was billed as its service's last. */
  readonly isFinal: boolean;
  /** Its bill rests on an estimate. */
  readonly isEstimated: boolean;
  /** Whether later cycles are cut around it. The first release sometimes cut in the wrong place, so its odd ones are not. */
  readonly isFixed: boolean;
}

/** Another account's hold on one of this account's meters. */
export interface Claim extends Span {
  readonly account: string;
  readonly meter: string;
  /** It was billed for the days, was in service on them, or only has a read of them. */
  readonly kind: 'billed' | 'served' | 'outside';
  /** For one that was billed. */
  readonly bill?: number;
}

export interface Membership {
  readonly start: string;
  readonly group: Group | undefined;
}

export interface AccountRecords {
  readonly timelines: readonly Timeline[];
  /** Oldest first. */
  readonly memberships: readonly Membership[];
  readonly meters: readonly DeclaredMeter[];
  /** In date order. */
  readonly reads: readonly Use[];
  /** In date order. */
  readonly coverage: readonly Coverage[];
  readonly claims: readonly Claim[];
  /** Reads and bills of earlier periods may have been left out. Blank if none were. */
  readonly knownFrom: string;
  /** The first period that is owed. It may be `NEVER` for an account whose reads are all plain months. */
  readonly firstPeriod: string;
  /** The same, where a flat service's charges must be counted from it. Otherwise `NEVER`. */
  readonly countedFrom: string;
}

export interface CalendarRules {
  readonly tariff: Tariff;
  readonly settings: { readonly gap_days: number; readonly long_cycle_days: number };
}
