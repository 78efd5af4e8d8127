import { groupBy, unique } from '../core/collections.js';
import { NEVER } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { count, dollars } from '../core/words.js';
import type { LateCharge, Protection } from '../db/collections-schema.js';
import type { New } from '../db/schema.js';
import { db, Session, sql, type Sql } from '../db/session.js';
import { spread, type BatchWork } from '../db/spread.js';
import { tariffByHash } from '../db/tariffs.js';
import type { PenaltyRule } from '../engine/tariff/collections.js';
import { Tariff } from '../engine/tariff/tariff.js';
import { changeInBalance, ledgerRule } from '../ledger/entries.js';
import { followMoney } from '../ledger/follow-money.js';
import {
  loadAccountBooks,
  loadLateCharges,
  reckon,
  taxPercentsOn,
  type Reckoned,
} from '../ledger/late/late-charges.js';
import { penaltyDay, penaltyOf, type AccountBooks } from '../ledger/late/penalty.js';
import { balanceOf, obligationsOf, type Movement, type Obligation } from '../ledger/movements.js';
import { changing, localTime, type Context, type Utility } from '../office/context.js';
import { loadProtections, protectionOn } from './protections.js';

/** Finds the bills that were late, and penalises each once. From then on the ledger keeps each penalty right by itself. */

export interface PenaltyRow {
  readonly account: string;
  readonly period: string;
  readonly due_on: string;
  readonly unpaid: string;
  readonly penalty: string;
  readonly tax: string;
}

export const PENALTY_COLUMNS = ['account', 'period', 'due_on', 'unpaid', 'penalty', 'tax'];

export interface Assessment {
  readonly asOf: string;
  readonly rows: readonly PenaltyRow[];
  /** Late bills that were posted, and fell due, before the tariff had a penalty. */
  readonly beforeTheRule: number;
  /** The accounts whose penalties wait until their dispute ends. */
  readonly disputed: readonly string[];
}

interface Assessing {
  readonly tariff: Tariff;
  readonly today: string;
  readonly rule: PenaltyRule;
  readonly asOf: string;
  /** The rule reaches the bills that fall due from this day, or were posted after this event. */
  readonly reach: { readonly day: string; readonly event: number };
}

/** Unless the rule names its first day, it does not reach back to before it was stored. */
async function reachOf(session: Session, { timeZone }: Utility, { from }: PenaltyRule): Promise<Assessing['reach']> {
  if (from) return { day: from, event: Infinity };
  const tariffs = await session.rows(
    db
      .selectFrom('tariffs as t')
      .innerJoin('audit_events as e', 'e.id', 't.event_id')
      .select(['t.hash', 't.event_id', 'e.at'])
      .orderBy('t.id', 'desc'),
  );
  let since = { event: 0, day: NEVER };
  for (const { hash, event_id: event, at } of tariffs) {
    if (!(await tariffByHash(session, hash)).definition.ledger?.penalty) break;
    since = { event, day: localTime(new Date(at), timeZone).slice(0, 10) };
  }
  return since;
}

/** The last day on which all that was owed was written off, or a blank. */
function dayWrittenOff(movements: readonly Movement[]): string {
  const leftNothing = ({ event_id: event }: Movement): boolean =>
    balanceOf(movements.filter((it) => it.event_id <= event)).sign <= 0;
  return movements.findLast((it) => it.kind === 'write-off' && leftNothing(it))?.date ?? '';
}

/** The bills that may be late, each with the row that would record it. */
function candidatesOf(
  account: string,
  standing: AccountBooks,
  stored: readonly LateCharge[],
  protections: readonly Protection[] | undefined,
  { tariff, rule, asOf }: Assessing,
): [New<LateCharge>, Obligation][] {
  const obligations = obligationsOf(standing.movements);
  const writtenOff = dayWrittenOff(standing.movements);
  const bills = groupBy(
    obligations.filter((it) => it.kind === 'bill' && it.amount.sign > 0),
    (it) => it.source?.period ?? '',
  );
  return [...bills].flatMap(([period, parts]): [New<LateCharge>, Obligation][] => {
    const before = stored.find((it) => it.period === period);
    const first = parts[0] as Obligation;
    const days = parts.map((part) => penaltyDay(part.dueOn, before?.terms.penalty ?? rule));
    const day = days.find((it) => it <= asOf && it > (before?.as_of ?? ''));
    if (!day || before?.is_waived || first.date <= writtenOff || protectionOn(protections, day, 'exempt')) return [];
    const terms = before?.terms ?? { penalty: rule, taxPercents: taxPercentsOn(tariff, day, rule.taxed) };
    return [[{ account, kind: 'penalty', period, as_of: asOf, terms, is_waived: false }, first]];
  });
}

/** Those that may have been short on some due date. Nearly every account pays on time, and need not be looked at. */
function possiblyLate(asOf: string): Sql<{ account: string }> {
  return sql`
    with moves as (
      select account, due_on as day, total as amount from bills where revision = 0
      union all
      select account, date, case when debit = 'receivable' then amount else -amount end from ledger_entries where 'receivable' in (debit, credit))
    select account from (select account, day, sum(sum(amount)) over (partition by account order by day) as owed from moves group by account, day) days
    where owed > 0 and day < ${asOf}
    union select account from bills where revision > 0 or total < 0
    union select account from ledger_entries where undoes is not null or due_on is not null and kind <> 'payment'
    order by account`;
}

function isReached(bill: Obligation, { reach }: Assessing): boolean {
  return bill.dueOn >= reach.day || (bill.source?.event_id ?? 0) > reach.event;
}

interface Assessed {
  readonly charges: readonly New<LateCharge>[];
  readonly rows: readonly PenaltyRow[];
  readonly unreached: number;
  readonly disputed: readonly string[];
}

async function assessSome(
  session: Session,
  assessing: Assessing,
  batch: readonly { account: string }[],
): Promise<Assessed> {
  const accounts = batch.map((it) => it.account);
  const stored = await loadLateCharges(session, accounts);
  const protections = await loadProtections(session, accounts);
  const needsServices = [assessing.rule, ...[...stored.values()].flat().map((it) => it.terms.penalty)].some(
    (rule) => rule?.services,
  );
  const found: Reckoned[] = [];
  const disputed: string[] = [];
  let unreached = 0;
  for (const [account, standing] of await loadAccountBooks(session, accounts, needsServices)) {
    const before = stored.get(account) ?? [];
    const all = candidatesOf(account, standing, before, protections.get(account), assessing);
    const fresh = all.filter(([, bill]) => isReached(bill, assessing)).map(([charge]) => charge);
    const older = assessing.rule.from ? [] : all.filter(([charge]) => !fresh.includes(charge));
    unreached += older.filter(([{ period }]) =>
      penaltyOf(period, assessing.rule, assessing.asOf, obligationsOf(standing.movements), standing),
    ).length;
    if (fresh.length === 0) continue;
    const kept = before.filter((it) => !fresh.some(({ period }) => period === it.period));
    const due = reckon([...kept, ...fresh], standing).filter(
      (it) => fresh.includes(it.charge) && it.entries.length > 0,
    );
    if (!protectionOn(protections.get(account), assessing.today, 'disputed')) found.push(...due);
    else if (due.length > 0) disputed.push(account);
  }
  return { charges: found.map((it) => it.charge), rows: found.map(rowOf), unreached, disputed };
}

export const ASSESSING: BatchWork<Assessing, readonly { account: string }[], Assessed> = {
  name: 'penalties',
  batchesPerProcess: 6,
  perform: assessSome,
};

function rowOf({ charge, penalty, entries }: Reckoned): PenaltyRow {
  const posted = (kind: string): string =>
    Exact.sum(entries.filter((it) => it.kind === kind).map(changeInBalance)).toMoney();
  const dueOn = penalty?.dueOn ?? '';
  const unpaid = penalty?.unpaid.toMoney() ?? '';
  return {
    account: charge.account,
    period: charge.period ?? '',
    due_on: dueOn,
    unpaid,
    penalty: posted('penalty'),
    tax: posted('penalty-tax'),
  };
}

export function describeAssessment({ asOf, rows }: Assessment): string {
  const penalties = Exact.sum(rows.map((it) => it.penalty));
  const tax = Exact.sum(rows.map((it) => it.tax));
  return `Posted ${count(rows.length, 'penalty', 'penalties')} as of ${asOf}, for ${dollars(penalties.toMoney())}${tax.sign > 0 ? ` and ${dollars(tax.toMoney())} of tax` : ''}`;
}

export function assessPenalties(context: Context, given?: string): Promise<Assessment> {
  return changing(context, async (change, utility) => {
    const rule = ledgerRule(utility.tariff, 'penalty');
    const asOf = given ?? utility.today;
    if (asOf > utility.today) throw new OutfallError(`${asOf} is still to come, so no bill is known to be late on it.`);
    const assessing = {
      tariff: utility.tariff,
      today: utility.today,
      rule,
      asOf,
      reach: await reachOf(change.session, utility, rule),
    };
    const result = { asOf, rows: [] as PenaltyRow[], beforeTheRule: 0, disputed: [] as string[] };
    const batches = change.session.chunks(possiblyLate(asOf), 1000);
    for await (const { charges, rows, unreached, disputed } of spread(change.session, ASSESSING, assessing, batches)) {
      await change.add('late_charges', charges);
      await followMoney(change, utility, unique(charges.map((it) => it.account)));
      result.rows.push(...rows);
      result.beforeTheRule += unreached;
      result.disputed.push(...disputed);
    }
    await change.recordIfAny({
      actor: context.actor,
      action: 'penalties.assessed',
      summary: describeAssessment(result),
      reason: rule.authority,
    });
    return result;
  });
}
