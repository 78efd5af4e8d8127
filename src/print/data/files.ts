import type { BillFilter } from '../../audit/history.js';
import { routeStops, type RouteChoice } from '../../billing/meters/route.js';
import { addressLines } from '../../core/addresses.js';
import { daysBetween, earlier, later, NEVER } from '../../core/dates.js';
import { Session } from '../../db/session.js';
import type { Mapping } from '../../ingest/table/mapping.js';
import { NotFound, type Utility } from '../../office/context.js';
import { describeDrafts } from '../bill/drafts.js';
import { atMostLines, billsToPrint, documentsFor, type BillDocument } from '../documents.js';
import { scanLineOfBill } from '../stub.js';
import { dataFile, type OutColumn, type OutRow } from './layout.js';

/** The files that go to other people's systems: a route for meter readers, and bills for a print house. */

function columns(types: Readonly<Record<string, OutColumn['type']>>): OutColumn[] {
  return Object.entries(types).map(([name, type]) => ({ name, type }));
}

const ROUTE = columns({
  route: 'id',
  account: 'id',
  name: 'text',
  address: 'text',
  meter: 'id',
  register: 'id',
  dials: 'number',
  unit: 'id',
  multiplier: 'number',
  last_date: 'date',
  last_reading: 'number',
  low: 'number',
  high: 'number',
});

export function routeFile(
  session: Session,
  utility: Utility,
  choice: RouteChoice,
  mapping: Mapping,
): AsyncGenerator<string> {
  return dataFile(ROUTE, routeStops(session, utility, choice), mapping);
}

const ADDRESS_LINES = 3;
const CHARGE_LINES = 12;

const BILL = columns({
  bill: 'id',
  account: 'id',
  copy: 'id',
  name: 'text',
  mail_1: 'text',
  mail_2: 'text',
  mail_3: 'text',
  service_address: 'text',
  period: 'id',
  bill_date: 'date',
  due_date: 'date',
  from: 'date',
  to: 'date',
  days: 'number',
  meter: 'id',
  previous: 'number',
  reading: 'number',
  multiplier: 'number',
  gallons: 'number',
  estimated: 'id',
  previous_balance: 'number',
  payments: 'number',
  other_entries: 'number',
  past_due: 'number',
  new_charges: 'number',
  amount_due: 'number',
  balance: 'number',
  draft_date: 'date',
  draft_amount: 'number',
  scan_line: 'id',
  message: 'text',
  ...Object.fromEntries(
    Array.from(
      { length: CHARGE_LINES },
      (_, at) =>
        [
          [`line_${at + 1}`, 'text'],
          [`amount_${at + 1}`, 'number'],
        ] as const,
    ).flat(),
  ),
});

function rowOfBill(document: BillDocument, utility: Utility): OutRow {
  const { ask, drafts } = document;
  const [draft] = drafts;
  const { bill, recipient, serviceAddress, meters, statement, lines } = document;
  const address = addressLines(recipient.address);
  const extra = Math.max(0, address.length - ADDRESS_LINES);
  const mail = [address.slice(0, extra + 1).join(', '), ...address.slice(extra + 1)];
  const { previous_balance, payments, other_entries, new_charges, amount_due: balance } = statement;
  // Readings are given only where one pair of them accounts for all the use.
  const isOneDial = meters.every(
    (it, at) => at === 0 || (it.meter === meters[0]?.meter && it.previous === meters[at - 1]?.current),
  );
  const [first, last] = isOneDial ? [meters[0], meters.at(-1)] : [];
  const earliest = meters.map((it) => it.from).reduce(earlier, NEVER);
  const latest = meters.map((it) => it.to).reduce(later, '');
  return {
    bill: String(bill.bill),
    account: bill.account,
    copy: recipient.isCopy ? 'owner' : '',
    name: recipient.name,
    mail_1: mail[0],
    mail_2: mail[1],
    mail_3: mail[2],
    service_address: serviceAddress,
    period: bill.period,
    bill_date: bill.issued_on,
    due_date: bill.due_on,
    from: bill.from,
    to: bill.to,
    days: meters.length > 0 ? String(daysBetween(earliest, latest)) : undefined,
    meter: first?.meter,
    previous: first?.previous,
    reading: last?.current,
    multiplier: first?.multiplier,
    gallons: document.gallons,
    estimated: bill.estimated ? 'yes' : 'no',
    previous_balance,
    payments,
    other_entries,
    past_due: ask.pastDue,
    new_charges,
    amount_due: ask.amount,
    balance,
    draft_date: draft?.date,
    draft_amount: draft?.amount,
    scan_line: scanLineOfBill(document, utility),
    message: [...ask.sentences, ...(drafts.length > 1 ? describeDrafts(document) : []), utility.settings.bill_message]
      .filter(Boolean)
      .join(' '),
    ...Object.fromEntries(
      atMostLines(lines, CHARGE_LINES).flatMap(
        ({ description, amount }, at) =>
          [
            [`line_${at + 1}`, description],
            [`amount_${at + 1}`, amount],
          ] as const,
      ),
    ),
  };
}

/** One row for each page that "outfall pdf" would print, in the same order. */
export function printFile(
  session: Session,
  utility: Utility,
  filter: BillFilter,
  mapping: Mapping,
): AsyncGenerator<string> {
  async function* rows(): AsyncGenerator<OutRow[]> {
    let isEmpty = true;
    for await (const bills of billsToPrint(session, filter)) {
      isEmpty = false;
      yield Array.from(await documentsFor(session, utility, bills), (document) => rowOfBill(document, utility));
    }
    if (isEmpty) throw new NotFound('No posted bill matches, so there is nothing to write.');
  }
  return dataFile(BILL, rows(), mapping);
}
