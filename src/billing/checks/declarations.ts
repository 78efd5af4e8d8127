import { declarationOfRegister, roleOf } from '../../calendar/reads.js';
import type { DeclaredMeter } from '../../calendar/records.js';
import { unique } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import { isSameMeter } from '../../core/meter-names.js';

/** A move copies a meter's declaration, and a correction or a late swap may then reach only one of the copies. */

export interface Declarer {
  readonly account: string;
  readonly meters: readonly DeclaredMeter[];
}

/** How each figure that bears on an amount is worded, if it is given. */
const FIGURES: readonly ((declared: DeclaredMeter) => string | null)[] = [
  ({ multiplier }) => `a multiplier of ${Exact.of(multiplier).toString()}`,
  ({ unit }) => unit && `the unit ${unit}`,
  ({ dials }) => (dials === null ? null : `${dials} dials`),
];

function describe(subject: string, theirs: string, own: string, other: Declarer): string {
  return `${subject} has ${theirs} for account ${other.account}, but ${own} for this one.`;
}

function describeRoles(meter: string, other: Declarer, own: Declarer): string[] {
  const theirRole = roleOf(meter, other.meters);
  const ownRole = roleOf(meter, own.meters);
  // An account that declares no meter takes it for whichever its schedule bills, and no schedule bills only a deduction.
  const isKnown = (other.meters.length > 0 && own.meters.length > 0) || [theirRole, ownRole].includes('deduct');
  if (!isKnown || theirRole === ownRole) return [];
  return [describe(`Meter ${meter}`, `the role ${theirRole}`, `the role ${ownRole}`, other)];
}

function describeFigures(meter: string, register: string | null, other: Declarer, own: Declarer): string[] {
  const [theirs, ours] = [other, own].map(({ meters }) => declarationOfRegister({ meter, register }, meters));
  if (!theirs || !ours) return [];
  const subject = register ? `Register ${register} of meter ${meter}` : `Meter ${meter}`;
  return FIGURES.flatMap((figureOf) => {
    const theirFigure = figureOf(theirs);
    const ownFigure = figureOf(ours);
    return theirFigure && ownFigure && theirFigure !== ownFigure
      ? describe(subject, theirFigure, ownFigure, other)
      : [];
  });
}

/** Each way in which two accounts declare one meter differently. */
export function describeDifferences(meter: string, other: Declarer, own: Declarer): string[] {
  const declared = [...other.meters, ...own.meters].filter((it) => isSameMeter(it.meter, meter));
  const registers = unique(declared.map((it) => it.register));
  return [
    ...describeRoles(meter, other, own),
    ...registers.flatMap((register) => describeFigures(meter, register, other, own)),
  ];
}
