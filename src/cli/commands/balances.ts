import { Option, type Command } from 'commander';
import { loadBill } from '../../billing/explain/explain.js';
import { OutfallError } from '../../core/errors.js';
import { aging, AGING_COLUMNS } from '../../ledger/aging.js';
import { askOf } from '../../ledger/late/ask.js';
import { loadAccountBooks } from '../../ledger/late/late-charges.js';
import type { Movement } from '../../ledger/movements.js';
import { balancesQuery, UNMATCHED_PAYMENTS } from '../../ledger/reports.js';
import { statementOf, statementRows } from '../../ledger/statement.js';
import { reading, requireAccount } from '../../office/context.js';
import { printQuery, withContext } from '../connect.js';
import { accountOption, asDate, asId, asPeriod, formatOption, withExample } from '../options.js';
import { printChunks, printReport, tableOf, type Format } from '../rows.js';

interface AsOfOptions {
  readonly account?: string;
  readonly asOf?: string;
  readonly format: Format;
}

export function balance(command: Command): void {
  withExample(command, 'balance --account 1042')
    .addOption(accountOption())
    .option('--as-of <date>', 'count only what had entered the books by this day', asDate)
    .addOption(formatOption())
    .action((options: AsOfOptions) => printQuery(command, ['account', 'balance'], balancesQuery(options)));
}

export function agingCommand(command: Command): void {
  withExample(command, 'aging --as-of 2024-06-30')
    .addOption(accountOption())
    .option('--as-of <date>', 'the day (default: today)', asDate)
    .addOption(formatOption())
    .action(({ account, asOf, format }: AsOfOptions) =>
      withContext(command, (context) =>
        reading(context, async (session, { today }) => {
          if (account) await requireAccount(session, account);
          await printChunks(format, AGING_COLUMNS, aging(session, asOf ?? today, account));
        }),
      ),
    );
}

const STATEMENT_COLUMNS = [
  'account',
  'previous_balance',
  'payments',
  'other_entries',
  'new_charges',
  'amount_due',
  'due_on',
];

interface StatementOptions {
  readonly account?: string;
  readonly period?: string;
  readonly bill?: number;
  readonly format: Format;
}

function chosenBill(
  account: string,
  movements: readonly Movement[],
  { period, bill }: StatementOptions,
): number | undefined {
  if (period === undefined && bill === undefined) return undefined;
  const found = movements.findLast((it) => it.kind === 'bill' && (it.period === period || it.id === bill));
  if (!found) throw new OutfallError(`Account ${account} has no bill ${period ? `for ${period}` : bill}.`);
  return found.id;
}

export function statement(command: Command): void {
  withExample(command, 'statement --account 1042', 'statement --account 1042 --period 2024-04')
    .addOption(accountOption())
    .option('--period <YYYY-MM>', "as it went out with this period's latest bill (default: as it stands now)", asPeriod)
    .addOption(new Option('--bill <number>', 'as it went out with this bill').argParser(asId).conflicts('period'))
    .addOption(formatOption())
    .action(async (options: StatementOptions) => {
      const { format } = options;
      if (options.account === undefined && options.bill === undefined) command.error('error: give --account or --bill');
      const { account, movements, arrangements } = await withContext(command, ({ database }) =>
        database.snapshot(async (session) => {
          const account = options.account ?? (await loadBill(session, options.bill as number)).account;
          await requireAccount(session, account);
          const books = (await loadAccountBooks(session, [account])).get(account) ?? {
            movements: [],
            arrangements: [],
          };
          return { ...books, account };
        }),
      );
      const id = chosenBill(account, movements, options);
      const bill = movements.find((it) => it.kind === 'bill' && it.id === id);
      const whole = statementOf(movements, id);
      const ask = bill && askOf(arrangements, movements, bill);
      const entries = whole.entries.map(({ date, kind, reference, amount, description }) => ({
        date,
        kind,
        reference,
        amount,
        description,
      }));
      const due = [`Amount due${whole.due_on && ` by ${whole.due_on}`}`, ask?.amount ?? whole.amount_due];
      const held = whole.deposit === '0.00' ? [] : [['Deposit held', whole.deposit]];
      const labelled = [...statementRows(whole), due, ...held].map(([item, amount]) => ({ item, amount }));
      await printReport(
        format,
        { account, ...whole, asked: ask?.amount, entries },
        STATEMENT_COLUMNS,
        [{ account, ...whole }],
        () => [
          `Statement of account ${account}`,
          tableOf(labelled, ['item', 'amount']),
          ...(ask?.sentences ?? []),
          ...(entries.length > 0 ? ['', tableOf(entries, ['date', 'kind', 'reference', 'amount', 'description'])] : []),
        ],
      );
    });
}

export function unmatched(command: Command): void {
  withExample(command, 'unmatched')
    .addOption(formatOption())
    .action(() => printQuery(command, ['account', 'date', 'amount', 'reference', 'file', 'line'], UNMATCHED_PAYMENTS));
}
