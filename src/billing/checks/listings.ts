import { Change } from '../../audit/change.js';
import type { Exception, New } from '../../db/schema.js';
import type { Facts, StoredException } from '../assess/facts.js';
import { CHECKS, type Finding } from './findings.js';
import { isSameFinding } from './scene.js';

/** What the exceptions list should say of one account and period. */
export interface Listing {
  readonly account: string;
  readonly period: string;
  readonly open: readonly Finding[];
  /** Warnings that the period's bill is posted in spite of. */
  readonly accepted: readonly Finding[];
  readonly stored: readonly StoredException[];
  readonly isBilled: boolean;
}

export function listingOf(
  facts: Facts,
  period: string,
  { open, accepted }: Pick<Listing, 'open' | 'accepted'>,
  isBilled: boolean,
): Listing[] {
  const stored = facts.exceptions.filter((it) => it.period === period);
  const holding = open.filter((it) => it.acceptedFor === undefined);
  const isEmpty = holding.length + accepted.length + stored.length === 0;
  return isEmpty ? [] : [{ account: facts.records.account, period, open: holding, accepted, stored, isBilled }];
}

/** Brings the stored exceptions into line with what was found, and returns how many warnings were accepted. */
export async function recordListings(change: Change, listings: readonly Listing[]): Promise<number> {
  const fresh: (New<Exception> & { isAccepted: boolean })[] = [];
  const toResolve: Pick<Exception, 'id' | 'account'>[] = [];
  const outdated: Exception[] = [];
  for (const { account, period, open, accepted, stored, isBilled } of listings) {
    const found = [...open, ...accepted];
    for (const finding of found) {
      const known = stored.find((it) => isSameFinding(it, finding));
      const isAccepted = accepted.includes(finding);
      const { code, message, acceptedFor = null } = finding;
      // One that was raised before the earlier one was accepted is stored again, so that it names that one.
      const isOutdated = known && acceptedFor !== null && !known.isResolved;
      if (isOutdated) outdated.push(known);
      if (!known || isOutdated)
        fresh.push({
          account,
          period,
          code,
          message,
          severity: CHECKS[code].severity,
          accepted_for: acceptedFor,
          isAccepted,
        });
      else if (isAccepted && !known.isResolved) toResolve.push(known);
    }
    // An accepted warning stays with its bill, as the record of who let it through.
    const isKept = (it: StoredException): boolean =>
      found.some((finding) => isSameFinding(it, finding)) || (isBilled && it.isResolved && it.severity === 'warning');
    outdated.push(...stored.filter((it) => !isKept(it)));
  }
  const ids = await change.add('exceptions', fresh);
  toResolve.push(
    ...fresh.flatMap(({ account, isAccepted }, at) => (isAccepted ? [{ account, id: ids[at] ?? 0 }] : [])),
  );
  await change.add(
    'resolutions',
    toResolve.map(({ id, account }) => ({ account, exception_id: id })),
  );
  await change.retire('exceptions', outdated);
  return toResolve.length - fresh.filter((it) => it.accepted_for !== null).length;
}
