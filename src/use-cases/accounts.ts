import { accountsByNumber, loadAccount } from '../billing/accounts.js';
import { closingDate, timelineFor, timelinesOf, type Term } from '../calendar/service.js';
import { NEVER } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { listOf } from '../core/words.js';
import { loadDetails, NO_DETAILS } from '../customers/details.js';
import { housematesOf } from '../customers/premises.js';
import { loadTerms } from '../customers/terms.js';
import { Session } from '../db/session.js';
import { enterRows, type TypedRow } from '../ingest/typed-rows.js';
import { requireDeposit } from '../ledger/deposits.js';
import { currentUtility, requireAccount, together } from '../office/context.js';
import { ACCOUNT_FIELD, ask, maybe, REASON_FIELD, type Field, type FormScene, type Typed } from '../office/fields.js';
import { useCase } from '../office/use-case.js';
import { groupChoices, scheduleInputs, schedulesOfKind } from './choices.js';
import { NEW_METER_FIELDS, UNIT_FIELD } from './meters.js';
import { describeSharing, refuseSharing, watchPremises } from './sharing.js';
import { enterReads, matchReads, stopsOf } from './typed-reads.js';
import { describeMarked } from './words.js';

/** Opening an account, and changing what is known of it. */

export const CUSTOMER_FIELDS = {
  name: maybe(ask.text('Name')),
  mailingAddress: maybe(ask.text('Mailing address', { hint: 'if not where the service is' })),
  email: maybe(ask.text('Email')),
  phone: maybe(ask.text('Phone')),
};

const PREMISES_FIELDS = {
  address: maybe(
    ask.text('Service address', { section: 'The premises', hint: 'street, city, state and ZIP code, with commas' }),
  ),
  premises: maybe(ask.text('Premises', { hint: 'its number, which outlives its accounts' })),
  parcel: maybe(ask.text('Parcel')),
  route: maybe(ask.text('Route')),
  owner: maybe(ask.text('Owner', { hint: 'if not the customer' })),
  ownerAddress: maybe(ask.text("Owner's address")),
  ownerCopy: maybe(ask.oneOf("Owner's copy", { yes: 'Yes', no: 'No' }, { hint: 'of each bill' })),
  notes: maybe(ask.text('Notes')),
};

const SCHEDULE = ask.choice('Schedule', { choices: schedulesOfKind('recurring') });
const TERM_FIELDS = {
  inputs: ask.pairs("The schedule's inputs", { isArgument: true, choices: scheduleInputs }),
  group: maybe(ask.choice('Group', { choices: groupChoices })),
  metered: maybe(ask.oneOf('Metered', { yes: 'Yes', no: 'No' })),
  taxExempt: maybe(ask.oneOf('Tax exempt', { yes: 'Yes', no: 'No' })),
};
export const DEPOSIT_FIELD = maybe(ask.amount('Deposit', { hint: 'to charge now' }));

/** The same values, under the names that an accounts file gives them. */
export function asColumns(values: TypedRow): TypedRow {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name.replace(/[A-Z]/g, (it) => `_${it.toLowerCase()}`), value]),
  );
}

export async function refuseKnownAccount(session: Session, account: string): Promise<void> {
  if ((await accountsByNumber(session, [account])).size > 0)
    throw new OutfallError(`There is already an account ${account}. Give the new one a number of its own.`);
}

/** The row of each of its services that starts last. */
export async function latestTerms(session: Session, account: string): Promise<Term[]> {
  await requireAccount(session, account);
  return timelinesOf((await loadTerms(session, [account])).of(account)).flatMap((timeline) => timeline.slice(-1));
}

export const openAccountCase = useCase(
  {
    name: 'account open',
    title: 'Open an account',
    about: 'For a new connection. Where someone is taking over from another customer, use "outfall move".',
    role: 'clerk',
    examples: [
      '--account 1042 --schedule S1.1 --start 2024-04-01 --name "Ada Quill" --address "1 Sluice Lane, Mesa, AZ 85201" --meter M1 --reading 0 --unit gal',
    ],
    askFirst: ['schedule'],
    fields: {
      schedule: SCHEDULE,
      account: ask.text('Account', { hint: 'its new number' }),
      start: ask.date('Start', { hint: 'of service' }),
      ...CUSTOMER_FIELDS,
      ...TERM_FIELDS,
      deposit: DEPOSIT_FIELD,
      ...PREMISES_FIELDS,
      meter: maybe(ask.text('Meter', { section: 'The meter', hint: 'its number' })),
      reading: maybe(ask.quantity('Reading', { hint: 'on the day that service starts' })),
      unit: UNIT_FIELD,
      ...NEW_METER_FIELDS,
    },
    check: ({ meter, reading, dials, multiplier }) =>
      !meter && (reading ?? dials ?? multiplier) !== undefined && ['meter', 'give its number too'],
  },
  (context, { inputs, deposit, meter, reading, unit, dials, multiplier, ...row }) =>
    together(context, async (joined, session) => {
      const { account, schedule, start } = row;
      await refuseKnownAccount(session, account);
      const reason = 'New account';
      const summary = `Opened account ${account} on ${schedule} from ${start}`;
      await enterRows(joined, 'accounts', [{ ...inputs, ...asColumns(row) }], { reason, summary });
      const sentences = [`${summary}.`, ...describeSharing(await housematesOf(session, account))];
      if (meter)
        await enterRows(joined, 'meters', [{ account, meter, unit, multiplier, dials: dials?.toString() }], {
          reason,
          summary: `Declared meter ${meter} of account ${account}`,
        });
      if (meter && reading) {
        const stops = await stopsOf({ session, utility: await currentUtility(joined) }, { account, date: start });
        sentences.push(
          ...(await enterReads(joined, matchReads({ reading: { [meter]: reading } }, stops), {
            date: start,
            unit,
            reason,
          })),
        );
      }
      if (deposit) sentences.push(await requireDeposit(joined, { account, amount: deposit, reason }));
      return sentences;
    }),
);

type Editable = Record<keyof typeof CUSTOMER_FIELDS | keyof typeof PREMISES_FIELDS, Field<string | undefined>>;

const EDITABLE = Object.fromEntries(
  Object.entries({ ...CUSTOMER_FIELDS, ...PREMISES_FIELDS }).map(([name, field]) => [
    name,
    field.control === 'text'
      ? maybe(ask.textOrBlank(field.label, { hint: field.hint, section: field.section }))
      : field,
  ]),
) as Editable;

async function storedDetails({ session, given: { account = '' } }: FormScene): Promise<Typed> {
  const { name, address } = await loadAccount(session, account);
  const details = (await loadDetails(session, [account])).get(account) ?? NO_DETAILS;
  const { mailing_address: mailingAddress, owner_address: ownerAddress, owner_copy: isCopied } = details;
  return {
    ...details,
    name,
    address,
    mailingAddress,
    ownerAddress,
    ownerCopy: isCopied === null ? undefined : isCopied ? 'yes' : 'no',
  };
}

export const editAccountCase = useCase(
  {
    name: 'account edit',
    title: "Change an account's details",
    about: 'A blank clears a detail. For a new customer, use "outfall move".',
    role: 'clerk',
    examples: ['--account 1042 --mailing-address "PO Box 9, Elsewhere, NM 87000"'],
    askFirst: ['account'],
    defaults: storedDetails,
    fields: { account: ACCOUNT_FIELD, ...EDITABLE, reason: maybe(REASON_FIELD) },
  },
  (context, { account, reason = 'Details changed', ...details }) =>
    together(context, async (joined, session) => {
      const rows = (await latestTerms(session, account)).map(({ schedule, start }) => ({
        account,
        schedule,
        start,
        ...asColumns(details),
      }));
      const summary = `Changed the details of account ${account}`;
      const { loaded } = await enterRows(joined, 'accounts', rows, { correct: reason, summary });
      return loaded > 0 ? `${summary}.` : 'Those are its details already, so nothing changed.';
    }),
);

export const changeScheduleCase = useCase(
  {
    name: 'account schedule',
    title: 'Change a schedule',
    about:
      'A schedule of another service adds that service. What is left blank stays as it is. A cycle is priced by the schedule of its last day.',
    role: 'clerk',
    examples: ['--account 1042 --schedule S2.1 --from 2024-05-01 --reason "Now a duplex" units=2'],
    askFirst: ['account', 'schedule'],
    fields: {
      account: ACCOUNT_FIELD,
      schedule: SCHEDULE,
      from: ask.date('From'),
      ...TERM_FIELDS,
      reason: REASON_FIELD,
    },
  },
  (context, { from, inputs, reason, ...row }) =>
    together(context, async (joined, session) => {
      const { account, schedule } = row;
      const { service = 'service' } = (await currentUtility(joined)).tariff.schedule(schedule);
      const terms = await latestTerms(session, account);
      const latest = terms.find((it) => it.service === service);
      const closed = latest ? latest.closed : closingDate(terms.map((term) => [term]));
      if (closed && closed <= from)
        throw new OutfallError(
          `That service of account ${account} ended on ${closed}. To start it again, use "outfall account reopen".`,
        );
      const timeline = timelineFor(timelinesOf((await loadTerms(session, [account])).of(account)), service);
      const stopped = timeline?.findLast((term) => term.start <= from)?.closed;
      if (latest && stopped && stopped <= from)
        throw new OutfallError(
          `That service of account ${account} was stopped on ${stopped}, and had not started again by ${from}. Give a day on which it ran.`,
        );
      const summary = `Put account ${account} on ${schedule} from ${from}`;
      const typed = { ...inputs, ...asColumns(row), start: from, end: latest ? undefined : closed };
      const { marked } = await enterRows(joined, 'accounts', [typed], { correct: reason, summary });
      const superseded =
        latest && latest.start > from
          ? [`Its later row stands: it is on ${latest.schedule} from ${latest.start}.`]
          : [];
      return [`${summary}.`, ...superseded, ...describeMarked(marked)];
    }),
);

export const reopenAccountCase = useCase(
  {
    name: 'account reopen',
    title: 'Start service again',
    about:
      'For a customer who comes back. To take back a move that never happened, give the day on which service ended.',
    role: 'clerk',
    examples: ['--account 1042 --from 2024-10-01 --reason "Back for the winter"'],
    fields: { account: ACCOUNT_FIELD, from: ask.date('From'), reason: REASON_FIELD },
  },
  (context, { account, from, reason }) =>
    together(context, async (joined, session) => {
      const terms = await latestTerms(session, account);
      const closed = closingDate(terms.map((term) => [term]));
      if (!closed) throw new OutfallError(`Account ${account} has not closed.`);
      if (from < closed) throw new OutfallError(`Its service ran until ${closed}. Give that day or a later one.`);
      const rows = terms
        .filter((term) => term.closed === closed)
        .map(({ schedule }) => ({ account, schedule, start: from }));
      const summary = `Started the service of account ${account} again from ${from}`;
      const newHousemates = await watchPremises(session, account);
      const { marked } = await enterRows(joined, 'accounts', rows, { reason, summary });
      refuseSharing(await newHousemates());
      return [`${summary}.`, ...describeMarked(marked)];
    }),
);

export const endAccountCase = useCase(
  {
    name: 'account end',
    title: 'End a service, or mend its end',
    about: 'It changes only the date. For a reading and a final bill too, use "outfall move".',
    role: 'clerk',
    examples: ['--account 1042 --date 2024-04-11 --reason "They left two days later"'],
    fields: {
      account: ACCOUNT_FIELD,
      date: ask.date('Date'),
      service: maybe(ask.text('Service', { hint: 'if not all of them' })),
      reason: REASON_FIELD,
    },
  },
  (context, { account, date, service, reason }) =>
    together(context, async (joined, session) => {
      const all = await latestTerms(session, account);
      const closed = closingDate(all.map((term) => [term]));
      const terms = all.filter((term) =>
        service
          ? term.service.toLowerCase() === service.toLowerCase()
          : term.closed === closed || (term.closed ?? NEVER) > date,
      );
      if (terms.length === 0)
        throw new OutfallError(
          `Account ${account} has no such service. Give ${listOf(
            all.map((term) => term.service),
            'or',
          )}.`,
        );
      const summary = `Ended ${listOf(terms.map((term) => term.schedule))} of account ${account} on ${date}`;
      const rows = terms.map(({ schedule, start }) => ({ account, schedule, start, end: date }));
      const newHousemates = await watchPremises(session, account);
      const { marked } = await enterRows(joined, 'accounts', rows, { correct: reason, summary });
      return [`${summary}.`, ...describeSharing(await newHousemates()), ...describeMarked(marked)];
    }),
);
