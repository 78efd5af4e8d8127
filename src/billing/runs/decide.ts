import { createHash } from 'node:crypto';
import { byAccount, byText, unique } from '../../core/collections.js';
import { earlier, later, type Periods } from '../../core/dates.js';
import { everInGroup, groupNameIn } from '../../customers/groups.js';
import type { AccountRange } from '../../db/account-ranges.js';
import { db, Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { withPlacements } from '../assess/extras.js';
import { loadFacts, nextRevision, standingBill, type Facts } from '../assess/facts.js';
import { isSettled, largestOf, type LetThrough } from '../checks/accepted.js';
import type { Finding } from '../checks/findings.js';
import { listingOf, type Listing } from '../checks/listings.js';
import { readyBill, type ReadyBill } from '../post.js';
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
export interface PeriodDecision {
  readonly period: string;
  readonly drafts: ReadyBill[];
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
export interface Decision {
  readonly own: PeriodDecision;
  /** In order. */
  readonly others: readonly PeriodDecision[];
}

function blankDecision(period: string): PeriodDecision {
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

function tally(
  decision: PeriodDecision,
  facts: Facts,
  { state, draft, open, accepted }: Verdict,
  intent: Intent,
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
    decision.drafts.push(readyBill(draft, nextRevision(facts, period)));
    if (open.some(isOpen)) decision.listed++;
    const warnings = accepted
      .filter(isOpen)
      .map((it) => it.message)
      .join(' ');
    if (warnings) decision.letThrough.push({ account, period, total: draft.total, warnings });
  }
}

function decideAccount(
  rules: RunRules,
  loaded: Facts,
  periods: readonly string[],
  decisionOf: (period: string) => PeriodDecision,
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
    if (isInRun) tally(decision, facts, verdict, intent);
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

export async function decideBatch(session: Session, rules: RunRules, range: AccountRange): Promise<Decision> {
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

  const own = blankDecision(rules.period);
  const others = new Map<string, PeriodDecision>();
  const decisionOf = (period: string): PeriodDecision => {
    if (period !== own.period && !others.has(period)) others.set(period, blankDecision(period));
    return others.get(period) ?? own;
  };
  for (const facts of await loadFacts(session, rules, accounts, spanOfPeriods(usual))) {
    const { account } = facts.records;
    const earlierPeriods = behind.get(account);
    const periods = earlierPeriods ? unique([...earlierPeriods, ...usual]).sort() : usual;
    decideAccount(rules, longer.get(account) ?? facts, periods, decisionOf);
  }
  return { own, others: [...others.values()].sort(byText((it) => it.period)) };
}

export function draftsOf({ own, others }: Decision): ReadyBill[] {
  return [...others, own].flatMap((decision) => decision.drafts);
}

/** Covers what each customer would be charged and for what, and no record's id, which a rehearsal cannot know. */
export function digestOf(decision: Decision): string {
  const hash = createHash('sha256');
  for (const { account, period, revision, from, to, total, lines } of draftsOf(decision)) {
    hash.update(JSON.stringify([account, period, revision, from, to, total, lines]));
  }
  return hash.digest('hex');
}

export function letThroughBy({ own, others }: Decision): LetThrough[] {
  return largestOf([...others, own].flatMap((decision) => decision.letThrough));
}
