import { byAccount, byText, unique } from '../../core/collections.js';
import { earlier, later, type Periods } from '../../core/dates.js';
import { everInGroup, groupNameIn } from '../../customers/groups.js';
import type { AccountRange } from '../../db/account-ranges.js';
import { db, Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import type { Draft } from '../assess/assess.js';
import { withPlacements } from '../assess/extras.js';
import { loadFacts, nextRevision, standingBill, type Facts } from '../assess/facts.js';
import { isSettled, largestOf, type LetThrough } from '../checks/accepted.js';
import type { Finding } from '../checks/findings.js';
import { listingOf, type Listing } from '../checks/listings.js';
import type { PlannedBill } from '../post.js';
import { isOwed, type Reached } from './reached.js';
import { judge, type Intent, type Judging, type Verdict } from './verdict.js';

export interface RunRules extends Judging {
  readonly period: string;
  readonly group: string | undefined;
  readonly catchUp: boolean;
  readonly acceptWarnings: boolean;
  /** A check posts nothing, so it lists only what is owed already. */
  readonly isCheck?: boolean;
  readonly reached: Reached | undefined;
  /** Periods to look at for every account, besides those in which it has exceptions. */
  readonly sweep: readonly string[];
}

/** What a run would do with one batch in one period. */
export interface PeriodDecision<Bill extends PlannedBill = PlannedBill> {
  readonly period: string;
  readonly drafts: Bill[];
  readonly listings: Listing[];
  /** The totals of bills that are due, and that this run does not post. */
  readonly owed: string[];
  readonly held: { readonly account: string; readonly findings: readonly Finding[] }[];
  /** The bills that are posted only because warnings are accepted. */
  readonly letThrough: LetThrough[];
  billedEarlier: number;
  /** Accounts that are billed, but have something on the list besides. */
  listed: number;
  notDue: number;
  /** Of those not due, the ones that are new in the period. */
  starting: number;
}

/** Nothing has been written. */
export interface Decision<Bill extends PlannedBill = PlannedBill> {
  readonly own: PeriodDecision<Bill>;
  /** In order. */
  readonly others: readonly PeriodDecision<Bill>[];
}

/** Gives what is kept of each draft. Only a bill that will be posted needs its basis. */
type Keep<Bill> = (draft: Draft, revision: number) => Bill;

function blankDecision<Bill extends PlannedBill>(period: string): PeriodDecision<Bill> {
  return {
    period,
    drafts: [],
    listings: [],
    owed: [],
    held: [],
    letThrough: [],
    billedEarlier: 0,
    listed: 0,
    notDue: 0,
    starting: 0,
  };
}

function intentFor(rules: RunRules, { records }: Facts, period: string, isInRun: boolean): Intent | undefined {
  const isOwnPeriod = period === rules.period;
  const isPosted = isInRun && !rules.isCheck && (isOwnPeriod || (rules.catchUp && period < rules.period));
  const { acceptWarnings } = rules;
  if (isPosted) return { aim: 'bill', acceptsWarnings: acceptWarnings, acceptsStrayUse: acceptWarnings && isOwnPeriod };
  if (isOwed(rules.reached, records, period)) return { aim: 'list' };
  return isInRun ? { aim: 'check' } : undefined;
}

function tally<Bill extends PlannedBill>(
  decision: PeriodDecision<Bill>,
  facts: Facts,
  { state, draft, open, accepted }: Verdict,
  intent: Intent,
  keep: Keep<Bill>,
): void {
  const { account, timelines } = facts.records;
  const { period } = decision;
  const isOpen = (finding: Finding): boolean => !isSettled(finding, facts, period);
  // A block that was resolved is given up, so it is no debt of an earlier period.
  if (state === 'held' && (intent.aim !== 'list' || open.some(isOpen)))
    decision.held.push({ account, findings: open.filter((it) => it.acceptedFor === undefined) });
  if (state === 'not-due') decision.notDue++;
  if (state === 'not-due' && timelines.every((terms) => terms[0]?.start.startsWith(period))) decision.starting++;
  if (draft && intent.aim === 'list') decision.owed.push(draft.total);
  if (draft && intent.aim === 'bill') {
    decision.drafts.push(keep(draft, nextRevision(facts, period)));
    if (open.some(isOpen)) decision.listed++;
    const warnings = accepted
      .filter(isOpen)
      .map((it) => it.message)
      .join(' ');
    if (warnings) decision.letThrough.push({ account, period, total: draft.total, warnings });
  }
}

function decideAccount<Bill extends PlannedBill>(
  rules: RunRules,
  loaded: Facts,
  periods: readonly string[],
  decisionOf: (period: string) => PeriodDecision<Bill>,
  keep: Keep<Bill>,
): void {
  let facts = loaded;
  const isInRun = rules.group === undefined || groupNameIn(facts.records.memberships, rules.period) === rules.group;
  for (const period of periods) {
    const decision = decisionOf(period);
    if (standingBill(facts, period)) {
      if (isInRun) decision.billedEarlier++;
      continue;
    }
    const intent = intentFor(rules, facts, period, isInRun);
    if (!intent) continue;
    const verdict = judge(rules, facts, period, intent);
    const posted = intent.aim === 'bill' ? verdict.draft : undefined;
    decision.listings.push(...listingOf(facts, period, verdict, posted !== undefined));
    if (isInRun) tally(decision, facts, verdict, intent, keep);
    if (posted && posted.placements.length > 0)
      facts = { ...facts, extras: withPlacements(facts.extras, posted.placements) };
  }
}

/** By account, the earlier periods in which something is still on the list. */
async function periodsBehind(session: Session, rules: RunRules, accounts: Accounts): Promise<Map<string, string[]>> {
  const rows = await session.rows(
    db
      .selectFrom('open_exceptions')
      .select(['account', 'period'])
      .distinct()
      .where(amongAccounts(accounts))
      .where('period', '>=', rules.firstPeriod)
      .where('period', '<', rules.period),
  );
  return new Map([...byAccount(rows)].map(([account, own]) => [account, own.map((row) => row.period)]));
}

function spanOfPeriods(periods: readonly string[]): Periods {
  return { first: periods.reduce(earlier), last: periods.reduce(later) };
}

export async function decideBatch<Bill extends PlannedBill>(
  session: Session,
  rules: RunRules,
  range: AccountRange,
  keep: Keep<Bill>,
): Promise<Decision<Bill>> {
  const usual = unique([...rules.sweep, rules.period]).sort();
  const isOnlyGroup = rules.group !== undefined && rules.sweep.length === 0;
  const accounts = isOnlyGroup ? await everInGroup(session, rules.group, range) : range;
  const behind = await periodsBehind(session, rules, accounts);
  const longer = new Map<string, Facts>();
  if (behind.size > 0) {
    const periods = spanOfPeriods([...usual, ...[...behind.values()].flat()]);
    for (const facts of await loadFacts(session, rules, [...behind.keys()], periods))
      longer.set(facts.records.account, facts);
  }

  const own = blankDecision<Bill>(rules.period);
  const others = new Map<string, PeriodDecision<Bill>>();
  const decisionOf = (period: string): PeriodDecision<Bill> => {
    if (period !== own.period && !others.has(period)) others.set(period, blankDecision(period));
    return others.get(period) ?? own;
  };
  for (const facts of await loadFacts(session, rules, accounts, spanOfPeriods(usual))) {
    const { account } = facts.records;
    const earlierPeriods = behind.get(account);
    const periods = earlierPeriods ? unique([...earlierPeriods, ...usual]).sort() : usual;
    decideAccount(rules, longer.get(account) ?? facts, periods, decisionOf, keep);
  }
  return { own, others: [...others.values()].sort(byText((it) => it.period)) };
}

export function draftsOf<Bill extends PlannedBill>({ own, others }: Decision<Bill>): Bill[] {
  return [...others, own].flatMap((decision) => decision.drafts);
}

export function letThroughBy({ own, others }: Decision): LetThrough[] {
  return largestOf([...others, own].flatMap((decision) => decision.letThrough));
}
