import type { ChainHead } from '../audit/chain.js';
import { byText, groupBy, unique } from '../core/collections.js';
import { lastDayBefore, periodEnd, periodStart } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import type { AuditEvent } from '../db/schema.js';
import { db, type Session } from '../db/session.js';
import { NO_MONEY } from '../db/sql.js';
import { AGING_COLUMNS, aging, type AgingRow } from '../ledger/aging.js';
import { loadJournal, type JournalLine } from '../ledger/journal.js';
import { balancesQuery } from '../ledger/reports.js';
import { kindName } from '../ledger/statement.js';
import type { Utility } from '../office/context.js';
import { receivableOf, standingClosings } from './closing.js';

/** A month's receivables, rolled forward from opening to closing balance, and tied to everything else that states them. */

export interface Tie {
  readonly source: string;
  readonly amount: string;
  readonly agrees: boolean;
}

export interface Packet {
  readonly period: string;
  /** The blank one is for whatever has no fund. */
  readonly funds: readonly string[];
  /** The opening balance, each kind of entry, and the closing balance. `amounts` are in the order of `funds`. */
  readonly rollForward: readonly { item: string; amounts: readonly string[]; total: string }[];
  readonly ties: readonly Tie[];
  readonly aging: Omit<AgingRow, 'account'>;
  readonly journal: Awaited<ReturnType<typeof loadJournal>>;
  /** The event that closed the month. Undefined while it is open. */
  readonly closing: (ChainHead & Pick<AuditEvent, 'actor' | 'at'>) | undefined;
}

function netOf(lines: readonly JournalLine[]): Exact {
  return Exact.sum(lines.map((line) => Exact.of(line.debit).minus(Exact.of(line.credit))));
}

function rollForward(
  receivable: readonly JournalLine[],
  funds: readonly string[],
  from: string,
): Packet['rollForward'] {
  const row = (item: string, lines: readonly JournalLine[]): Packet['rollForward'][number] => ({
    item,
    amounts: funds.map((fund) => netOf(lines.filter((line) => line.fund === fund)).toMoney()),
    total: netOf(lines).toMoney(),
  });
  const kinds = [
    ...groupBy(
      receivable.filter((line) => line.date >= from),
      (line) => line.kind,
    ),
  ].sort(byText(([kind]) => (kind === 'bill' ? '' : kind)));
  return [
    row(
      'Opening balance',
      receivable.filter((line) => line.date < from),
    ),
    ...kinds.map(([kind, lines]) => row(kindName(kind), lines)),
    row('Closing balance', receivable),
  ];
}

async function agingTotals(
  session: Session,
  asOf: string,
  onRows: (rows: readonly AgingRow[]) => Promise<void>,
): Promise<Packet['aging']> {
  const sums = new Map(AGING_COLUMNS.slice(1).map((column) => [column, Exact.ZERO]));
  for await (const rows of aging(session, asOf, undefined, true)) {
    for (const [column, sum] of sums) sums.set(column, Exact.sum([sum, ...rows.map((row) => row[column])]));
    await onRows(rows);
  }
  return Object.fromEntries([...sums].map(([column, sum]) => [column, sum.toMoney()])) as Packet['aging'];
}

/** `onAging` is given every account's aging, a batch at a time. */
export async function loadPacket(
  session: Session,
  { settings }: Utility,
  period: string,
  onAging: (rows: readonly AgingRow[]) => Promise<void>,
): Promise<Packet> {
  const from = periodStart(period);
  const to = lastDayBefore(periodEnd(period));
  const all = await loadJournal(session, settings, { to });
  const receivable = all.lines.filter((line) => line.ledger_account === 'receivable');
  const funds = unique(receivable.map((line) => line.fund)).sort();
  const aged = await agingTotals(session, to, onAging);
  const balances = balancesQuery({ asOf: to }).as('balances');
  const { owed } = await session.one(
    db.selectFrom(balances).select(({ fn }) => fn.coalesce(fn.sum<string | null>('balance'), NO_MONEY).as('owed')),
  );
  const closed = (await standingClosings(session)).find((it) => it.period >= period);
  const figures: [string, string][] = [
    ["The journal's receivable", netOf(receivable).toMoney()],
    ["The accounts' balances", owed],
    ['The aging', aged.balance],
  ];
  if (closed?.period === period) figures.push(['The control total stored at closing', receivableOf(closed.totals)]);
  const event =
    closed && db.selectFrom('audit_events').select(['seq', 'hash', 'actor', 'at']).where('id', '=', closed.event_id);
  return {
    period,
    funds,
    rollForward: rollForward(receivable, funds, from),
    ties: figures.map(([source, amount]) => ({ source, amount, agrees: Exact.of(amount).equals(netOf(receivable)) })),
    aging: aged,
    journal: { columns: all.columns, lines: all.lines.filter((line) => line.date >= from) },
    closing: event && (await session.one(event)),
  };
}
