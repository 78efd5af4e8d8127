import { OutfallError } from '../../core/errors.js';
import { count, listOf } from '../../core/words.js';
import { requireGroup } from '../../customers/groups.js';
import { Session } from '../../db/session.js';
import { changing, requireReason, type Context } from '../../office/context.js';
import { recordMoves, type Move } from '../../office/limit.js';
import { extendReach, review, type Reach } from '../corrections/review.js';
import { loadReached } from '../runs/reached.js';
import { exceptionsQuery, type ExceptionFilter, type OpenException } from './exceptions.js';
import { isStrayUse } from './service-dates.js';
import { amountUnbilled } from './waivers.js';

export interface Resolution extends ExceptionFilter {
  /** Gives up use outside an account's service, where resolving alone would bill it. */
  readonly waive?: boolean;
}

/**
 * Resolving a bill that is due waives it. So such a one is never swept up with warnings, which are resolved in order
 * to be billed, nor in the period at hand, unless it was asked for by its number, its code or a waiver.
 */
async function chosenOf(session: Session, matching: OpenException[], request: Resolution): Promise<OpenException[]> {
  if (request.ids || request.code || request.waive) return matching;
  const hasWarnings = matching.some((it) => it.severity === 'warning');
  const atHand = (await loadReached(session))?.last;
  return matching.filter((it) => it.code !== 'unbilled' || (!hasWarnings && it.period !== atHand));
}

function checkChoice(matching: readonly OpenException[], chosen: readonly OpenException[], request: Resolution): void {
  const unknown = request.ids?.find((id) => !matching.some((it) => it.exception === id));
  if (unknown !== undefined || matching.length === 0) {
    const subject = unknown === undefined ? 'No open exception matches' : `Exception ${unknown} is not open`;
    throw new OutfallError(`${subject}. "outfall exceptions" lists those that are.`);
  }
  if (chosen.length === 0)
    throw new OutfallError(
      'Nothing holds those bills: run the period to post them. To give them up instead, add --waive.',
    );
  const unwaivable = request.waive && chosen.find((it) => it.severity === 'warning' && !isStrayUse(it));
  if (unwaivable) {
    throw new OutfallError(
      `Exception ${unwaivable.exception} is a warning about a bill, which cannot be waived. Correct it, or resolve it without --waive.`,
    );
  }
}

/** Only a bill that nothing holds has a known amount. */
function waiverMove({ account, period, code, message }: OpenException): Move {
  return {
    account,
    period,
    kind: 'waiver',
    amount: code === 'unbilled' ? amountUnbilled(message)?.negated() : undefined,
  };
}

/** A resolved warning lets the account be billed. A resolved block is waived: no reason makes an amount known. */
export function resolveExceptions(context: Context, request: Resolution, reason: string): Promise<OpenException[]> {
  return changing(context, async (change, utility) => {
    const { session } = change;
    const group = await requireGroup(session, request.group);
    const matching = await session.rows(exceptionsQuery({ ...request, group }, context.now()));
    const chosen = await chosenOf(session, matching, request);
    checkChoice(matching, chosen, request);
    const rows = chosen.map(({ account, exception }) => ({ account, exception_id: exception }));
    const moves = chosen.filter((it) => it.severity === 'block' || request.waive).map(waiverMove);
    const summary = `waiving ${listOf(chosen.map((it) => `${it.code} of account ${it.account} for ${it.period}`))} (${reason})`;
    const approvedBy = await recordMoves(context, change, utility, moves, {
      summary,
      digest: JSON.stringify(chosen.map((it) => it.message)),
    });
    await change.add('resolutions', rows);
    if (request.waive) await change.add('waivers', rows);
    const reach: Reach = new Map();
    for (const { account, period } of chosen) extendReach(reach, account, period);
    await review(change, utility, reach);
    await change.record({
      actor: context.actor,
      action: 'exceptions.resolved',
      summary: `${request.waive ? 'Waived' : 'Resolved'} ${count(chosen.length, 'exception')}`,
      reason: requireReason(reason),
      detail: { approvedBy },
    });
    return chosen;
  });
}

export function describeResolved(resolved: readonly OpenException[], isWaived = false): string[] {
  const bills = resolved.filter((it) => it.code === 'unbilled');
  const blocks = resolved.filter((it) => it.severity === 'block').length - bills.length;
  const hasWarnings = !isWaived && resolved.some((it) => it.severity === 'warning');
  const next = hasWarnings ? ' Run the period to bill those accounts, or rebill any that is marked.' : '';
  return [
    `${isWaived ? 'Waived' : 'Resolved'} ${count(resolved.length, 'exception')}.${next}`,
    ...(blocks > 0
      ? [
          `That takes ${count(blocks, 'block')} off the list, but an account cannot be billed until its block is mended.`,
        ]
      : []),
    ...(bills.length > 0
      ? [`That waives ${count(bills.length, 'bill')}, which no run will post. "outfall void waiver" undoes a waiver.`]
      : []),
  ];
}
