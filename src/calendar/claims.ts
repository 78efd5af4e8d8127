import { unique } from '../core/collections.js';
import { earlier, later, shareDays, uncovered, type Span } from '../core/dates.js';
import { isLabelAmong, isSameMeter } from '../core/meter-names.js';
import { spanOfRead, type Dated } from './reads.js';
import type { Claim } from './records.js';

/** A meter is one thing across accounts, so its water of one day belongs to one of them. */

/** Other accounts' claims on a read's days. None if the meter's name is only a label. */
function claimsOn(read: Dated, claims: readonly Claim[]): Claim[] {
  const span = spanOfRead(read);
  const rivals = claims.filter((claim) => shareDays(claim, span) && isSameMeter(claim.meter, read.meter));
  const othersOn = (day: string): number =>
    unique(rivals.filter((it) => it.from <= day && day < it.to).map((it) => it.account)).length;
  const isLabel = rivals.some((claim) => isLabelAmong(read.meter, othersOn(later(claim.from, span.from)) + 1));
  return isLabel ? [] : rivals;
}

/** Whether others had the meter for all of a read's days, as a tenant has between two stretches of its owner's. */
export function belongsToOthers(read: Dated, claims: readonly Claim[]): boolean {
  const held = claimsOn(read, claims).filter((claim) => claim.kind !== 'outside');
  return held.length > 0 && uncovered(spanOfRead(read), held).length === 0;
}

/** A claim that stands in the way of billing a read. The account that was in service has the better right. */
export function rivalClaim(read: Dated, stretch: Span | undefined, claims: readonly Claim[]): Claim | undefined {
  return claimsOn(read, claims).find((claim) => {
    const from = later(claim.from, read.from_date);
    const to = earlier(claim.to, read.to_date);
    const wasInService = stretch !== undefined && stretch.from <= from && to <= stretch.to;
    return claim.kind !== 'outside' || !wasInService;
  });
}
