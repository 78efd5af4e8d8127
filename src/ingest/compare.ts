import { Change } from '../audit/change.js';
import { accountsByNumber } from '../billing/accounts.js';
import { deriveOpenCycles } from '../billing/meters/open-cycles.js';
import { plannedBill } from '../billing/post.js';
import { decideBatch, type RunRules } from '../billing/runs/decide.js';
import { batchesOf, ensureAveragesFor, rulesFor } from '../billing/runs/request.js';
import { byAccount } from '../core/collections.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { volumeUnit } from '../core/units.js';
import { count, dollars, monthName, quoted, unitPrice, withCommas } from '../core/words.js';
import type { AccountRange } from '../db/account-ranges.js';
import { db, Session } from '../db/session.js';
import { amongAccounts } from '../db/sql.js';
import type { Line } from '../engine/rate.js';
import { loadUtility, type Context } from '../office/context.js';
import { ACCOUNT, accountIn } from './columns.js';
import { describeRejection } from './rejects.js';
import type { Layout } from './table/header.js';
import { RowError } from './table/row.js';
import { Table, type TableFile } from './table/table.js';

/** Sets a period's bills, as they stand or would be posted, beside those of the system that the utility is leaving. */

export interface Difference {
  readonly account: string;
  readonly theirs: string;
  readonly ours: string;
  readonly difference: string;
  readonly explanation: string;
}

export interface Comparison {
  readonly period: string;
  readonly agreeing: number;
  readonly theirs: string;
  readonly ours: string;
  /** The largest first. */
  readonly differences: readonly Difference[];
}

export const DIFFERENCE_COLUMNS = ['account', 'theirs', 'ours', 'difference', 'explanation'];

type Priced = Pick<Line, 'kind' | 'description' | 'quantity' | 'unit' | 'price' | 'per' | 'amount'>;

const OLD_BILLS: Layout = {
  columns: [
    ACCOUNT,
    {
      name: 'total',
      type: 'number',
      required: true,
      isSummed: true,
      aliases: 'amount, bill, bill amount, billed, current charges, new charges, total charges',
    },
  ],
};

/** An account's rows are added up, since an old system may have one for each service. */
async function readOldBills(file: TableFile): Promise<Map<string, Exact>> {
  const table = await Table.open(file, [OLD_BILLS]);
  const totals = new Map<string, Exact>();
  for await (const rows of table.chunks()) {
    for (const row of rows.filter((it) => !it.raw.skip && !/^(grand )?totals?$/i.test(it.cell('account')))) {
      try {
        if (row.raw.fault) row.fail('', row.raw.fault);
        totals.set(accountIn(row), Exact.of(row.signedNumber('total')).plus(totals.get(accountIn(row)) ?? Exact.ZERO));
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        throw new OutfallError(
          describeRejection(table.file.name, { line: row.line, column: error.column, cause: error.message }),
        );
      }
    }
  }
  return totals;
}

function likelyCause(difference: Exact, lines: readonly Priced[]): string {
  const line = lines.find((it) => Exact.of(it.amount).equals(difference));
  if (line) return `The difference is just our line ${quoted(line.description)}. `;
  if (Exact.sum(lines.filter((it) => it.kind === 'tax').map((it) => it.amount)).equals(difference))
    return 'The difference is just our taxes. ';
  const mostByRounding = Exact.of(lines.length).dividedBy(Exact.of(100));
  if (difference.abs().compare(mostByRounding) <= 0) return 'That may be rounding: we round each line. ';
  const metered = lines.find(
    (it) => volumeUnit(it.unit) && Exact.of(it.price).sign > 0 && difference.dividedBy(Exact.of(it.price)).isInteger(),
  );
  const volume = metered && difference.abs().dividedBy(Exact.of(metered.price)).times(Exact.of(metered.per));
  return metered
    ? `The difference is the price of ${withCommas(volume?.toString() ?? '')} ${metered.unit} of ${quoted(metered.description)}. `
    : '';
}

function describeLine(line: Priced): string {
  const working = line.quantity === '1' ? '' : ` (${withCommas(line.quantity)} ${line.unit} at ${unitPrice(line)})`;
  return `${line.description} ${dollars(line.amount)}${working}`;
}

function differenceOf(
  account: string,
  theirs: Exact | undefined,
  ours: readonly Priced[] | string,
): Difference | undefined {
  const total = typeof ours === 'string' ? undefined : Exact.sum(ours.map((it) => it.amount));
  const difference = (total ?? Exact.ZERO).minus(theirs ?? Exact.ZERO);
  if (difference.sign === 0 && (total ?? theirs)) return undefined;
  const cause =
    typeof ours === 'string' ? '' : theirs ? likelyCause(difference, ours) : 'The file has no bill for it. ';
  const explanation = typeof ours === 'string' ? ours : `${cause}Ours: ${ours.map(describeLine).join('; ')}.`;
  return {
    account,
    theirs: theirs?.toMoney() ?? '',
    ours: total?.toMoney() ?? '',
    difference: difference.toMoney(),
    explanation,
  };
}

/** Each account's lines, or why it has none. Warnings are taken as accepted. */
async function ourBills(
  session: Session,
  rules: RunRules,
  range: AccountRange,
): Promise<Map<string, readonly Priced[] | string>> {
  const { drafts, held } = (await decideBatch(session, rules, range, plannedBill)).own;
  const posted = await session.rows(
    db
      .selectFrom('posted_bills as b')
      .innerJoin('bill_lines as l', 'l.bill_id', 'b.id')
      .selectAll('l')
      .select('b.account')
      .where('b.period', '=', rules.period)
      .where(amongAccounts(range, 'b.account'))
      .orderBy('l.line_no'),
  );
  return new Map<string, readonly Priced[] | string>([
    ...held.map(
      ({ account, findings }) => [account, `We hold it: ${findings.map((it) => it.message).join(' ')}`] as const,
    ),
    ...drafts.map((draft) => [draft.account, draft.lines] as const),
    ...byAccount(posted),
  ]);
}

/** It posts nothing. */
export async function compareBills(context: Context, period: string, file: TableFile): Promise<Comparison> {
  const unmatched = await readOldBills(file);
  const theirs = Exact.sum(unmatched.values()).toMoney();
  return context.database.rehearsal(async (session) => {
    const utility = await loadUtility(session, context.now());
    const settings = { ...utility.settings, accept_warnings_up_to: undefined };
    const rules = {
      ...(await rulesFor(session, { ...utility, settings }, { period, acceptWarnings: true })),
      sweep: [],
    };
    const change = new Change(session);
    await deriveOpenCycles(change, utility);
    await ensureAveragesFor(change, rules);
    const found: (Difference | undefined)[] = [];
    for (const range of await batchesOf(session, utility)) {
      for (const [account, ours] of await ourBills(session, rules, range)) {
        found.push(differenceOf(account, unmatched.get(account), ours));
        unmatched.delete(account);
      }
    }
    const known = await accountsByNumber(session, [...unmatched.keys()]);
    for (const [account, total] of unmatched)
      found.push(
        differenceOf(
          account,
          total,
          known.has(account) ? `We have nothing due from it in ${period}.` : 'We have no such account.',
        ),
      );
    const differences = found
      .filter((it) => it !== undefined)
      .sort((a, b) => Exact.of(b.difference).abs().compare(Exact.of(a.difference).abs()));
    const ours = Exact.sum([theirs, ...differences.map((it) => it.difference)]).toMoney();
    return { period, theirs, ours, differences, agreeing: found.length - differences.length };
  });
}

export function describeComparison({ period, agreeing, differences, theirs, ours }: Comparison): string {
  return `${monthName(period)}: ${count(agreeing, 'bill agrees', 'bills agree')}, and ${count(differences.length, 'differs', 'differ')}. Theirs come to ${dollars(theirs)}, and ours to ${dollars(ours)}.`;
}
