import { Exact } from '../../core/exact.js';
import type { LedgerEntry, New } from '../../db/schema.js';
import { entriesFor } from '../../ledger/entries.js';
import { loadUnmatched } from '../../ledger/payments/suspense.js';
import { ACCOUNT, accountIn, plausibleDate } from '../columns.js';
import type { Importer, ImportLayout, ImportScene } from '../importer.js';
import { Row } from '../table/row.js';
import { A_DIRECTION, A_SECOND_AMOUNT, A_VOID_MARK, isVoid, MONEY_STATUSES, STATUS, statusIn } from '../wariness.js';
import { PaymentImporter } from './payment-importer.js';

const METHODS = ['cash', 'check', 'card', 'ach'];
const TAKING_BACK =
  'use "outfall return-payment" for one that the bank sent back, or "outfall void-payment" for a mistake.';

function parsePayment(row: Row, today: string): New<LedgerEntry> {
  statusIn(row, MONEY_STATUSES, ` If it was loaded before, ${TAKING_BACK}`);
  const account = accountIn(row);
  const date = plausibleDate(row, 'date', today);
  const reference = row.text('reference');
  if (row.signedNumber('amount').startsWith('-'))
    row.fail(
      'amount',
      `a payment cannot be negative. To take one back, ${TAKING_BACK} To pay out a credit, use "outfall refund".`,
    );
  const method = row.text('method').toLowerCase() || METHODS.find((it) => it === reference.toLowerCase());
  return entriesFor('payment', {
    account,
    date,
    amount: Exact.of(row.money('amount')),
    reference,
    method,
    line: row.line,
  })[0] as New<LedgerEntry>;
}

async function start(scene: ImportScene): Promise<Importer<'ledger_entries'>> {
  return new PaymentImporter(scene, await loadUnmatched(scene.change.session), await scene.change.id(), (row) =>
    parsePayment(row, scene.utility.today),
  );
}

export const PAYMENTS: ImportLayout = {
  title: 'payments',
  suspects: [A_VOID_MARK, A_DIRECTION, A_SECOND_AMOUNT],
  mayBeUncounted: isVoid,
  columns: [
    ACCOUNT,
    {
      name: 'date',
      type: 'date',
      required: true,
      aliases: 'payment date, date paid, paid on, received, date received',
    },
    {
      name: 'amount',
      type: 'number',
      required: true,
      isSummed: true,
      aliases: 'payment, payment amount, amount paid, paid',
    },
    {
      name: 'reference',
      required: true,
      aliases:
        'ref, ref number, reference number, check number, cheque number, receipt, receipt number, transaction id',
    },
    { name: 'method', aliases: 'payment method, payment type, tender, tender type, paid by' },
    STATUS,
  ],
  start,
};
