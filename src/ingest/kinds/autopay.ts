import { randomUUID } from 'node:crypto';
import { OFFSET_SECRET } from '../../collections/autopay/authorisations.js';
import { Vault, type BankDetails } from '../../collections/autopay/vault.js';
import { own } from '../../core/collections.js';
import { addMonths } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { isRoutingNumber } from '../../core/routing.js';
import type { Authorisation, BankAccountType } from '../../db/collections-schema.js';
import type { New } from '../../db/schema.js';
import { db, sql } from '../../db/session.js';
import { ACCOUNT, accountIn, plausibleDate } from '../columns.js';
import { currentRecords, type Importer, type ImportLayout, type ImportScene } from '../importer.js';
import { Row, RowError, unlessFaulty } from '../table/row.js';
import { A_VOID_MARK, SERVICE_STATUSES } from '../wariness.js';

/** Customers' leave to draft. Their bank details go to the vault, and never into a record, a message or a file of rejects. */

type Given = New<Authorisation>;

const TYPES: Readonly<Record<string, BankAccountType>> = {
  checking: 'checking',
  c: 'checking',
  chk: 'checking',
  savings: 'savings',
  s: 'savings',
  sav: 'savings',
};

function bankDetailsIn(row: Row): BankDetails {
  // A spreadsheet drops a leading zero, and the check digit shows that this put it back rightly.
  const routing = row.cell('routing').replace(/^\d{8}$/, '0$&');
  if (!isRoutingNumber(routing)) row.fail('routing', 'it is not a routing number. Check its nine digits.');
  const bankAccount = unlessFaulty(() => row.id('bank_account'))?.replace(/[\s-]/g, '') ?? '';
  if (!/^\d{4,17}$/.test(bankAccount))
    row.fail('bank_account', 'it must be 4 to 17 digits, in a cell that a spreadsheet keeps as text. Type it again.');
  return { routing, bankAccount };
}

/** Where a row's cells have slipped, the cell that a message quotes may be the bank account's. */
function withoutLongNumbers<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof RowError ? new RowError(error.column, error.message.replace(/\d{5,}/g, '…')) : error;
  }
}

async function start({ context, change, utility, isCorrecting }: ImportScene): Promise<Importer<'authorisations'>> {
  const vault = await Vault.open(context, change.session);
  const details = new Map<string, BankDetails>();
  const isSameBank = (a: Given, b: Given): boolean =>
    JSON.stringify(details.get(a.secret)) === JSON.stringify(details.get(b.secret)) && a.type === b.type;
  const parse = (row: Row): Given => {
    const account = accountIn(row);
    const secret = randomUUID();
    details.set(secret, bankDetailsIn(row));
    return {
      account,
      authorised: plausibleDate(row, 'authorised', addMonths(utility.today, 12)),
      type: own(TYPES, row.required('type').toLowerCase()) ?? row.fail('type', 'it must be checking or savings.'),
      needs_prenote: row.optional('prenote', 'flag') ?? false,
      maximum: row.cell('maximum') === '' ? null : Exact.of(row.money('maximum')).toMoney(),
      secret,
      ended_on: null,
      ended_because: null,
      line: row.line,
    };
  };
  return {
    table: 'authorisations',
    noun: 'authorisation',
    parse: (row) => withoutLongNumbers(() => parse(row)),
    async stored(records) {
      const stored = await currentRecords(change.session, 'authorisations', records);
      for (const [secret, known] of await vault.read(stored.map((it) => it.secret))) details.set(secret, known);
      return stored;
    },
    place(fresh, [stored]) {
      if (!stored?.ended_on) return undefined;
      if (fresh.authorised >= stored.ended_on && (isCorrecting || fresh.authorised > stored.authorised))
        return { replaces: [stored] };
      return {
        cause: `its autopay ended on ${stored.ended_on} (${stored.ended_because}). It needs a new authorisation, with that one's date.`,
      };
    },
    relate(fresh, stored) {
      if (!isSameBank(fresh, stored)) return fresh.authorised > stored.authorised ? 'update' : 'conflict';
      // The same bank account keeps its prenote.
      fresh.secret = stored.secret;
      if (fresh.maximum === stored.maximum && fresh.authorised <= stored.authorised) return 'same';
      return fresh.authorised > stored.authorised ? 'update' : 'conflict';
    },
    describe: ({ authorised }) => `other terms or bank details, from ${authorised}`,
    reach: () => undefined,
    async finish() {
      const own = await change.session.rows(
        db
          .selectFrom('current_authorisations')
          .select('secret')
          .where('event_id', '=', await change.id()),
      );
      await vault.write(new Map(own.map(({ secret }) => [secret, details.get(secret) as BankDetails])));
      await change.session.run(
        sql`delete from bank_accounts b where secret <> ${OFFSET_SECRET} and not exists (select from current_authorisations a where a.secret = b.secret)`,
      );
      // A short file's hash could be guessed at until it gave up its numbers.
      return { sha256: undefined };
    },
  };
}

export const AUTOPAY: ImportLayout = {
  title: 'autopay authorisations',
  suspects: [
    A_VOID_MARK,
    {
      header: /status|active|end|stop|cancel|revok/,
      what: 'a mark that the customer has stopped',
      isHarmless: (text) => SERVICE_STATUSES.ok.test(text),
    },
  ],
  columns: [
    ACCOUNT,
    {
      name: 'routing',
      required: true,
      isSecret: true,
      aliases: 'routing number, aba, aba number, transit, transit number',
    },
    { name: 'bank_account', required: true, isSecret: true, aliases: 'bank account number, bank acct, dda' },
    { name: 'type', required: true, aliases: 'account type, bank account type' },
    {
      name: 'authorised',
      type: 'date',
      required: true,
      aliases: 'authorized, authorised on, authorized on, authorization date, signed',
    },
    { name: 'prenote' },
    { name: 'maximum', type: 'number', aliases: 'max, limit, maximum amount' },
  ],
  start,
};
