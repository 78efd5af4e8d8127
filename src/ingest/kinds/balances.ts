import { groupBy, own } from '../../core/collections.js';
import { addMonths } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { count, dollars, listOf, quoted } from '../../core/words.js';
import type { LedgerEntry, New } from '../../db/schema.js';
import { amongAccounts } from '../../db/sql.js';
import { servicesOf } from '../../engine/tariff/references.js';
import { changeInBalance, entriesFor } from '../../ledger/entries.js';
import { followOpenings, standingOpenings, undoingsOf } from '../../ledger/opening.js';
import { movesOf } from '../../ledger/postings.js';
import type { Utility } from '../../office/context.js';
import { recordMoves } from '../../office/limit.js';
import { ACCOUNT, accountIn, plausibleDate } from '../columns.js';
import type { Importer, ImportLayout, ImportScene } from '../importer.js';
import { REJECTED_COLUMN } from '../table/rejects-header.js';
import { Row, unlessFaulty } from '../table/row.js';
import { A_SECOND_AMOUNT, A_VOID_MARK } from '../wariness.js';

type Entry = New<LedgerEntry> & { readonly id?: number; readonly event_id?: number };

const KINDS = { owed: 'opening-balance', deposit: 'opening-deposit' } as const;

const MOST_NOTES = 20;
const DIFFERS = 'brought over. To replace that';

function parseBalance(row: Row, { tariff, today }: Utility): Entry {
  const account = accountIn(row);
  const date = plausibleDate(row, 'date', today);
  const written = row.text('kind').toLowerCase();
  const kind = own(KINDS, written || 'owed') ?? row.fail('kind', `${quoted(written)} must be owed or deposit.`);
  const amount = row.signedNumber('amount');
  if (!/^-?\d{1,12}(\.\d\d?)?$/.test(amount)) row.fail('amount', `${amount} must be in dollars and whole cents.`);
  if (kind === 'opening-deposit' && amount.startsWith('-'))
    row.fail('amount', 'a deposit that is held must be above zero.');
  const named = row.text('service').toLowerCase();
  const services = servicesOf(tariff.definition);
  const service =
    named &&
    (services.find((it) => it.toLowerCase() === named) ??
      row.fail('service', `${quoted(named)} must be ${listOf(services, 'or')}.`));
  const dueOn = row.cell('due') === '' ? null : plausibleDate(row, 'due', addMonths(date, 12));
  const details = { account, date, dueOn, reference: service, line: row.line };
  // A zero is no entry, but under --correct it replaces those that are stored.
  const [entry] = entriesFor(kind, { ...details, amount: Exact.of(amount === '0' ? 1 : amount) }) as [Entry];
  return amount === '0' ? { ...entry, amount: '0.00' } : entry;
}

function likeness({ account, kind, date, due_on: dueOn, reference, debit, amount }: Entry): string {
  return JSON.stringify([account, kind, date, dueOn, reference, debit, amount]);
}

function countsOf(entries: readonly Entry[]): Map<string, number> {
  return new Map([...groupBy(entries, likeness)].map(([key, alike]) => [key, alike.length]));
}

/** A file gives all of an account's balance, so a later one that differs corrects it and never adds to it. */
async function start({
  context,
  change,
  utility,
  table,
  isCorrecting,
}: ImportScene): Promise<Importer<'ledger_entries'>> {
  const all: Entry[] = [];
  for await (const rows of table.chunks())
    all.push(...rows.flatMap((row) => unlessFaulty(() => parseBalance(row, utility)) ?? []));
  const inFile = countsOf(all);
  const seen = new Map<string, number>();
  const event = await change.id();
  const kindsInFile = new Set(all.map(({ account, kind }) => `${account} ${kind}`));
  const posted: Entry[] = [];
  const causeAt = table.header.indexOf(REJECTED_COLUMN);
  // A mended row joins the rows of its account that loaded. Rows that differed were rejected together, and stand alone.
  const mended = new WeakSet<Entry>();
  const otherKinds = new Map<string, string>();
  const withdraw = async (stored: readonly LedgerEntry[]): Promise<void> => {
    posted.push(...undoingsOf(stored));
    await change.add('ledger_entries', undoingsOf(stored));
  };
  const cleared: LedgerEntry[] = [];
  return {
    table: 'ledger_entries',
    noun: 'opening balance',
    parse(row) {
      const entry = parseBalance(row, utility);
      if (causeAt >= 0 && !row.raw.cells[causeAt]?.includes(DIFFERS)) mended.add(entry);
      return entry;
    },
    stored: (records) => standingOpenings(change.session, amongAccounts(records.map((it) => it.account))),
    place(entry, neighbours: readonly Entry[]) {
      const stored = neighbours.filter(
        (it) => it.id && it.event_id !== event && it.kind === entry.kind && !cleared.some(({ id }) => id === it.id),
      );
      const key = likeness(entry);
      const counts = countsOf(stored);
      seen.set(key, (seen.get(key) ?? 0) + 1);
      const isSurplus = (it: Entry): boolean =>
        stored.filter((other) => likeness(other) === likeness(it)).indexOf(it) >= (inFile.get(likeness(it)) ?? 0);
      const outdated = mended.has(entry) ? [] : (stored.filter(isSurplus) as LedgerEntry[]);
      const isKnown = (seen.get(key) ?? 0) <= (counts.get(key) ?? 0) || entry.amount === '0.00';
      if (isCorrecting) cleared.push(...outdated);
      const other = neighbours.find((it) => it.id && it.event_id !== event && it.kind !== entry.kind);
      if (isCorrecting && other && !kindsInFile.has(`${other.account} ${other.kind}`))
        otherKinds.set(other.account, other.kind === KINDS.owed ? 'owed' : 'deposit');
      if (isKnown && (isCorrecting || outdated.length === 0)) return 'duplicate';
      if (isCorrecting || outdated.length === 0) return { replaces: [] };
      const total = dollars(Exact.sum(stored.map(changeInBalance)).toMoney());
      return {
        cause: `the account already has ${total} ${DIFFERS} with this file's rows, give --correct REASON.`,
      };
    },
    reach: () => undefined,
    onLoaded: (entries) => void posted.push(...entries),
    async finish() {
      await withdraw(cleared);
      const summary = `the opening balances of ${table.file.name}, ${dollars(Exact.sum(posted.map(changeInBalance)).toMoney())} in all`;
      const approvedBy = await recordMoves(context, change, utility, movesOf(posted), {
        summary,
        digest: table.file.sha256,
      });
      await followOpenings(change, utility, posted);
      return { approvedBy };
    },
    notes: () => [
      ...(cleared.length > 0
        ? [`Withdrew ${count(cleared.length, 'opening balance')} that the file no longer gives.`]
        : []),
      ...[...otherKinds]
        .slice(0, MOST_NOTES)
        .map(
          ([account, kind]) =>
            `Account ${account} keeps its opening balance of the kind "${kind}". To withdraw that, correct it with a row for 0.`,
        ),
    ],
  };
}

export const BALANCES: ImportLayout = {
  title: 'opening balances',
  suspects: [
    A_VOID_MARK,
    { ...A_SECOND_AMOUNT, header: /amount|amt|balance|deposit|penalty|interest|credit|debit|pastdue|over\d|\d+days/ },
  ],
  columns: [
    ACCOUNT,
    { name: 'date', type: 'date', required: true, aliases: 'as of, as of date, balance date' },
    {
      name: 'amount',
      type: 'number',
      required: true,
      isSummed: true,
      aliases: 'balance, balance due, amount due, amount owed',
    },
    { name: 'due', type: 'date', aliases: 'due date, due on' },
    { name: 'service' },
    { name: 'kind', aliases: 'type' },
  ],
  start,
};
