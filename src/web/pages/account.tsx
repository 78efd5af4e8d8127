import type { Child } from 'hono/jsx';
import { eventsQuery } from '../../audit/events.js';
import { loadAccount, monthlyUse, recentReads, type AccountRow } from '../../billing/accounts.js';
import { averagesQuery } from '../../billing/averages/averages.js';
import { exceptionsQuery } from '../../billing/checks/exceptions.js';
import { markedBillsQuery } from '../../billing/corrections/marks.js';
import { statesOf } from '../../collections/arrangements.js';
import { loadAutopay } from '../../collections/autopay/due.js';
import { PROTECTION_WORDS, protectionsQuery } from '../../collections/protections.js';
import { addPeriods, later } from '../../core/dates.js';
import { count, dollars, listOf, sentenceCase, withCommas } from '../../core/words.js';
import { accountsAt, loadDetails, NO_DETAILS } from '../../customers/details.js';
import type { Read } from '../../db/schema.js';
import { Session } from '../../db/session.js';
import { arrearsOf } from '../../ledger/late/arrears.js';
import type { AccountBooks } from '../../ledger/late/penalty.js';
import { loadAccountBooks } from '../../ledger/late/late-charges.js';
import {
  balanceOf,
  depositHeld,
  obligationsOf,
  sumOfCharges,
  unsettled,
  type Movement,
} from '../../ledger/movements.js';
import { ledgerRows, type LedgerRow } from '../../ledger/reports.js';
import type { Utility } from '../../office/context.js';
import { mayActAs } from '../../office/users.js';
import { stopsOf } from '../../use-cases/typed-reads.js';
import { offersForPayment } from '../lists/accounts.js';
import type { Offer } from '../lists/list.js';
import { paged } from '../paging.js';
import { accountOf, link, read, type Request } from '../request.js';
import { page, type Markup } from '../ui/layout.js';
import { accountPath, Card, Facts, Table } from '../ui/parts.js';
import { UseChart } from '../ui/use-chart.js';
import { Offers } from '../ui/viewer.js';
import { Remedy } from './exceptions.js';
import { LedgerNumber } from './lists.js';

/** All that is needed to answer a customer on the phone. */

const CHARTED_PERIODS = 19;
const RECENT = 13;

async function standingOf(
  session: Session,
  { today }: Utility,
  holder: AccountRow,
  books: AccountBooks | undefined,
): Promise<Markup> {
  const { account, address, schedule, start, end } = holder;
  const { movements = [], arrangements = [] } = books ?? {};
  const details = (await loadDetails(session, [account])).get(account) ?? NO_DETAILS;
  const neighbours = (await accountsAt(session, details.premises ? [details.premises] : [])).filter(
    (it) => it.account !== account,
  );
  const { open } = unsettled(obligationsOf(movements));
  const overdue = sumOfCharges(arrearsOf(arrangements, movements, today));
  const deposit = depositHeld(movements);
  const payer = (await loadAutopay(session, [account])).get(account);
  const protections = await session.rows(protectionsQuery(today, account));
  const payment = movements.findLast(
    (it) => it.kind === 'payment' && !movements.some((other) => other.undoes === it.id),
  );
  const money = {
    Balance: dollars(balanceOf(movements).toMoney()),
    'Past due': overdue.sign > 0 && <span class="overdue">{dollars(overdue.toMoney())}</span>,
    'Due date': open.length > 0 && open.map((it) => it.dueOn).reduce(later),
    'Last payment': payment && `${dollars(payment.amount.slice(1))} on ${payment.date}`,
    'Deposit held': deposit.sign > 0 && dollars(deposit.toMoney()),
    Schedule: schedule,
    'In service': end ? `${start} to ${end}` : `Since ${start}`,
  };
  const contact = {
    'Service address': address ?? 'Not given',
    'Mailing address': details.mailing_address,
    Phone: details.phone,
    Email: details.email,
    Owner: details.owner && `${details.owner}${details.owner_copy ? ', who gets a copy' : ''}`,
    Premises: details.premises,
    Parcel: details.parcel,
    Route: details.route,
    'Others at this premises': neighbours.length > 0 && (
      <span class="actions">
        {neighbours.map((it) => (
          <a href={accountPath(it.account)}>{it.account}</a>
        ))}
      </span>
    ),
    Autopay: payer && <a href={link('/lists/autopay-list', { account })}>Since {payer.authorisation.authorised}</a>,
    ...Object.fromEntries(
      statesOf(books, today).map(({ kind, status }) => [
        kind === 'plan' ? 'Payment plan' : 'Budget billing',
        <a href={link('/lists/plan-list', { account })}>{sentenceCase(status)}</a>,
      ]),
    ),
    Protection: sentenceCase(listOf(protections.map((it) => PROTECTION_WORDS[it.kind]))),
    Notes: details.notes,
  };
  const given = (facts: Record<string, Child>): Record<string, Child> =>
    Object.fromEntries(Object.entries(facts).filter(([, value]) => Boolean(value)));
  return (
    <section class="card">
      <Facts facts={given(money)} />
      <div class="plain">
        <Facts facts={given(contact)} />
      </div>
    </section>
  );
}

function Actions({ holder: { account, end }, utility: { tariff } }: { holder: AccountRow; utility: Utility }): Markup {
  const offers = (...commands: (string | false)[]): Offer[] =>
    commands.flatMap((command) => (command ? [[command, { account }] as const] : []));
  const { schedules, agreements } = tariff.definition;
  const hasFees = Object.keys(schedules).some((code) => tariff.schedule(code).kind === 'fee');
  return (
    <>
      <Offers isMain offers={offers('pay', 'read', 'account edit', 'move', end !== null && 'final-bill')} />
      <MoreOffers
        groups={{
          Money: offers(
            hasFees && 'charge',
            'adjust',
            'refund',
            'deposit',
            'write-off',
            Object.keys(agreements).length > 0 && 'agreement add',
          ),
          Service: offers(
            'account schedule',
            'swap-meter',
            tariff.averages.length > 0 && 'leak-adjustment',
            'account end',
            end !== null && 'account reopen',
          ),
          Paying: offers(
            'autopay add',
            'plan add',
            'budget add',
            tariff.definition.ledger?.penalty !== undefined && 'waive-penalty',
            'protection add',
          ),
          Records: [
            ['records', { account, kind: 'term' }],
            ['agreement list', { account }],
            ['bills', { account }],
          ],
        }}
      />
    </>
  );
}

function MoreOffers({ groups }: { groups: Readonly<Record<string, readonly Offer[]>> }): Markup {
  return (
    <details class="more">
      <summary>More actions</summary>
      {Object.values(groups).map((offers) => (
        <Offers offers={offers} />
      ))}
    </details>
  );
}

function Ledger({
  account,
  movements,
  mayMend,
}: {
  account: string;
  movements: readonly Movement[];
  mayMend: boolean;
}): Markup {
  const undone = new Set(movements.map((it) => it.undoes));
  const rows = ledgerRows(movements).slice(-RECENT).reverse();
  const cells = {
    record: LedgerNumber,
    actions: (row: LedgerRow) => !undone.has(row.number) && <Offers offers={offersForPayment(account, { ...row })} />,
  };
  return (
    <Card title="Ledger">
      <Table
        label="Ledger"
        columns={['date', 'description', 'record', 'amount', 'balance', ...(mayMend ? ['actions'] : [])]}
        rows={rows}
        cells={cells}
        empty="Nothing has been posted."
      />
      {movements.length > 0 && <a href={link('/lists/ledger', { account })}>The whole ledger</a>}
    </Card>
  );
}

function Reads({ reads, mayMend }: { reads: readonly Read[]; mayMend: boolean }): Markup {
  const cells = {
    usage: (row: Read) => (row.usage ? `${withCommas(row.usage)} ${row.unit}` : 'Faulty'),
    mend: (row: Read) => (
      <a href={`/reads/${row.id}`} aria-label={`Correct the read of ${row.to_date}`}>
        Correct
      </a>
    ),
  };
  return (
    <Card title="Latest reads">
      <Table
        label="Reads"
        columns={['to_date', 'meter', 'usage', 'kind', ...(mayMend ? ['mend'] : [])]}
        rows={reads}
        cells={cells}
        empty="It has no reads."
      />
    </Card>
  );
}

async function waterOf(
  session: Session,
  utility: Utility,
  { account, end }: AccountRow,
  mayMend: boolean,
): Promise<Child> {
  const reads = await recentReads(session, account, RECENT);
  const last = reads[0]?.period;
  const useOf = last
    ? await monthlyUse(session, utility, [account], { first: addPeriods(last, 1 - CHARTED_PERIODS), last })
    : undefined;
  const average = (await session.rows(averagesQuery({ account }))).at(-1);
  const meters = await stopsOf({ session, utility }, { account, date: end ?? utility.today, includesDay: true });
  return [
    last && (
      <Card title="Water use">
        <UseChart use={useOf?.(account) ?? []} rule={utility.tariff.definition.winter_average} average={average} />
      </Card>
    ),
    <div class="columns even">
      <Card title="Meters">
        <Table
          label="Meters"
          columns={['meter', 'last_date', 'last_reading', 'unit', 'multiplier']}
          rows={meters.filter((it) => it.meter || it.last_date)}
          empty="No meter is known."
          cells={{
            meter: ({ meter, register }) => `${meter} ${register}`,
            last_reading: (row) => withCommas(row.last_reading),
          }}
        />
      </Card>
      <Reads reads={reads} mayMend={mayMend} />
    </div>,
  ];
}

async function troublesOf(c: Request, session: Session, account: string): Promise<Child> {
  const marked = await session.rows(markedBillsQuery({ account }));
  const exceptions = await session.rows(exceptionsQuery({ account }, c.var.context.now()));
  return [
    marked.length > 0 && (
      <p class="notice problem">
        A change affects {count(marked.length, 'posted bill')}.{' '}
        <a href={link('/rebill', { account, from: marked[0]?.period })}>See the difference</a>
      </p>
    ),
    exceptions.length > 0 && (
      <Card title="Exceptions">
        <Table
          label="Exceptions"
          columns={['period', 'severity', 'message', 'remedy']}
          rows={exceptions}
          cells={{ remedy: (row) => <Remedy exception={row} /> }}
        />
      </Card>
    ),
  ];
}

async function timelineOf(session: Session, account: string): Promise<Markup> {
  const { rows } = await paged(session, eventsQuery({ account, newestFirst: true }), (row) => row.seq, RECENT);
  return (
    <Card title="Timeline">
      <Table
        label="Timeline"
        columns={['at', 'actor', 'what', 'reason']}
        rows={rows}
        cells={{ what: ({ what }) => (what.length > 320 ? `${what.slice(0, 320)}…` : what) }}
      />
      <a href={link('/audit', { account })}>The whole audit trail</a>
    </Card>
  );
}

export async function accountPage(c: Request): Promise<Response> {
  const account = accountOf(c);
  const mayMend = mayActAs(c.var.user?.role, 'clerk');
  // The timeline takes about as long as all the rest, so it has a connection of its own.
  const [{ name, parts }, timeline] = await Promise.all([
    read(c, async (session, utility) => {
      const holder = await loadAccount(session, account);
      const books = (await loadAccountBooks(session, [account])).get(account);
      const parts = [
        await standingOf(session, utility, holder, books),
        <Actions holder={holder} utility={utility} />,
        await troublesOf(c, session, account),
        <Ledger account={account} movements={books?.movements ?? []} mayMend={mayMend} />,
        await waterOf(session, utility, holder, mayMend),
      ];
      return { name: holder.name, parts };
    }),
    c.var.context.database.snapshot((session) => timelineOf(session, account)),
  ]);
  return page(c, name ? `${name}, account ${account}` : `Account ${account}`, [parts, timeline]);
}
