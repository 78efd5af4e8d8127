import { loadAccount } from '../billing/accounts.js';
import type { RouteStop } from '../billing/meters/route.js';
import { billClosedAccount } from '../billing/runs/final-bill.js';
import { closingDate, type Term } from '../calendar/service.js';
import { own, unique } from '../core/collections.js';
import { periodOf } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { dollars, listOf } from '../core/words.js';
import { loadDetails, NO_DETAILS } from '../customers/details.js';
import { groupNameIn, loadGroups, loadMemberships } from '../customers/groups.js';
import { Session } from '../db/session.js';
import { enterRows, type TypedRow } from '../ingest/typed-rows.js';
import { requireDeposit } from '../ledger/deposits.js';
import { depositHeld, movementsOf } from '../ledger/movements.js';
import { currentUtility, together, type Context } from '../office/context.js';
import { ACCOUNT_FIELD, ask, maybe, REASON_FIELD, type InputOf } from '../office/fields.js';
import { useCase, type Outcome } from '../office/use-case.js';
import { asColumns, CUSTOMER_FIELDS, DEPOSIT_FIELD, latestTerms, refuseKnownAccount } from './accounts.js';
import { refuseSharing, watchPremises } from './sharing.js';
import { enterReads, matchReads, readFields, stopsOf, type TypedRead } from './typed-reads.js';
import { describeMarked } from './words.js';

/** One customer leaves and another comes, as one step: the dates, the handover reading, the final bill and the deposits. */

const FIELDS = {
  account: ask.account('Account', { hint: 'that is leaving' }),
  date: ask.date('Date', { hint: 'of the handover' }),
  ...readFields(),
  forwardTo: maybe(ask.text('Forward to', { hint: 'the address for the final bill' })),
  reason: maybe(REASON_FIELD),
  applyDeposit: ask.tick('Apply deposit', { hint: 'credit it on the final bill' }),
  billLater: ask.tick('Bill later', { hint: "leave the final bill to its period's run" }),
  to: maybe(ask.text('New account', { section: 'Who moves in, if anyone', hint: 'its number' })),
  ...CUSTOMER_FIELDS,
  deposit: DEPOSIT_FIELD,
};
type Move = InputOf<typeof FIELDS> & { readonly reason: string };

/** The services that run up to the day. One that already ends on it counts, so the newcomer can be entered later. */
async function termsLeft(session: Session, { account, date }: Move): Promise<Term[]> {
  const terms = await latestTerms(session, account);
  const late = terms.find((term) => term.start >= date);
  if (late)
    throw new OutfallError(
      `Account ${account} is on ${late.schedule} from ${late.start}, so it cannot leave on ${date}. Check the date, or use "outfall void term".`,
    );
  const closed = closingDate(terms.map((term) => [term]));
  return terms.filter((term) => term.closed === undefined || term.closed >= date || term.closed === closed);
}

async function moveOut(
  context: Context,
  move: Move,
  terms: readonly Term[],
  premises: string | undefined,
): Promise<string[]> {
  const { account, date, forwardTo, reason } = move;
  const rows = terms.map(({ schedule, start }) => ({
    account,
    schedule,
    start,
    end: date,
    premises,
    mailing_address: forwardTo,
  }));
  const ended = `Ended the service of account ${account} on ${date}`;
  const summary = terms.every((term) => term.closed === date) ? `Noted the move from account ${account}` : ended;
  const isEarlierThanNoticed = terms.some((term) => term.closed !== undefined && term.closed > date);
  const correct = isEarlierThanNoticed ? reason : undefined;
  const { marked } = await enterRows(context, 'accounts', rows, { reason, correct, summary });
  return [`${ended}.`, ...describeMarked(marked)];
}

/** What belongs to the place is carried over. What was the last customer's own, such as an average or an exemption, is not. */
async function moveIn(
  context: Context,
  session: Session,
  move: Move & { to: string },
  terms: readonly Term[],
): Promise<string[]> {
  const { account, to, date, name, mailingAddress, email, phone, reason } = move;
  const { tariff } = await currentUtility(context);
  const { address } = await loadAccount(session, account);
  const details = (await loadDetails(session, [account])).get(account) ?? NO_DETAILS;
  const group = groupNameIn(
    (await loadMemberships(session, [account], await loadGroups(session))).of(account),
    periodOf(date),
  );
  const { premises, parcel, route, owner, owner_address, owner_copy } = details;
  const place = { address, premises, parcel, route, owner, owner_address, owner_copy: owner_copy && 'yes', group };
  const common = {
    ...Object.fromEntries(Object.entries(place).filter(([, value]) => value)),
    ...asColumns({ name, mailingAddress, email, phone }),
  } as TypedRow;
  const rows = terms.map(({ schedule, metered, inputs }) => {
    const ofPlace = Object.entries(inputs).filter(
      ([input]) => own(tariff.definition.inputs, input)?.source === 'account',
    );
    return {
      ...Object.fromEntries(ofPlace),
      ...common,
      account: to,
      schedule,
      start: date,
      metered: metered ? undefined : 'no',
    };
  });
  const summary = `Opened account ${to} on ${listOf(terms.map((term) => term.schedule))} from ${date}`;
  await enterRows(context, 'accounts', rows, { reason, summary });
  const carried = unique(terms.flatMap((term) => Object.keys(term.inputs))).flatMap((input) => {
    const value = rows.map((row) => own<string | undefined>(row, input)).find(Boolean);
    return value ? `${input} ${value}` : [];
  });
  return [`${summary}${carried.length > 0 ? `, keeping ${listOf(carried)}` : ''}.`];
}

/** A multiplier that only readings have stated goes to the newcomer with the handover reading or, failing that, by declaration. */
async function declareMultipliers(
  context: Context,
  { to, reason }: { to: string; reason: string },
  stops: readonly RouteStop[],
  reads: readonly TypedRead[],
): Promise<void> {
  const isRead = (stop: RouteStop): boolean => reads.some((it) => it.stop === stop || stops.length === 1);
  const unread = stops.filter((stop) => stop.stated_multiplier && stop.multiplier !== '1' && !isRead(stop));
  if (unread.some((stop) => stop.meter === ''))
    throw new OutfallError(
      'The meter has a multiplier but no number, so only a reading can hand it on. Give --reading.',
    );
  const rows = unread.map(({ meter, register, unit, multiplier }) => ({
    account: to,
    meter,
    register: register || undefined,
    unit,
    multiplier,
  }));
  if (rows.length > 0)
    await enterRows(context, 'meters', rows, {
      reason,
      correct: reason,
      summary: `Handed on the meters of the premises to account ${to}`,
    });
}

async function settleUp(
  context: Context,
  session: Session,
  { account, billLater, applyDeposit, reason }: Move,
): Promise<Outcome> {
  const { sentences, isSettled } = billLater
    ? { sentences: ['The final bill is left to the run.'], isSettled: false }
    : await billClosedAccount(context, { account, reason, applyDeposit });
  const held = depositHeld(await movementsOf(session, account));
  const isPartial = !isSettled && !billLater;
  if (held.sign === 0) return { sentences, isPartial };
  const reminder = `Its deposit of ${dollars(held.toMoney())} is still held. "outfall deposit" returns it.`;
  return { sentences: [...sentences, reminder], isPartial };
}

export const moveCase = useCase(
  {
    name: 'move',
    title: 'Move out and in',
    about: 'The new account keeps the premises, its meters and its schedules.',
    role: 'clerk',
    examples: ['--account 1042 --date 2024-04-09 --reading 107350 --to 1107 --name "Ben Weir" --deposit 100'],
    askFirst: ['account'],
    fields: FIELDS,
    check: ({ to, name, mailingAddress, email, phone, deposit }) =>
      !to &&
      (name ?? mailingAddress ?? email ?? phone ?? deposit) !== undefined && [
        'to',
        'give a number to whoever moves in',
      ],
  },
  (context, input) =>
    together(context, async (joined, session) => {
      const move = { ...input, reason: input.reason ?? 'Move' };
      const { account, date, to, deposit, reason } = move;
      if (to) await refuseKnownAccount(session, to);
      const terms = await termsLeft(session, move);
      const closed = closingDate(terms.map((term) => [term]));
      // The premises has stood empty, so the reading is the newcomer's alone.
      const hasLeft = closed !== undefined && closed < date;
      if (hasLeft && !to)
        throw new OutfallError(
          `Account ${account} closed on ${closed}. To change that day, use "outfall account end".`,
        );
      const stops = await stopsOf(
        { session, utility: await currentUtility(joined) },
        { account, date: hasLeft ? closed : date },
      );
      const reads = matchReads(move, stops);
      const premises = (await loadDetails(session, [account])).get(account)?.premises ?? (to && account);

      const newHousemates = await watchPremises(session, account);
      const ended = await moveOut(joined, hasLeft ? { ...move, date: closed } : move, terms, premises);
      const sentences = hasLeft ? [] : [...ended, ...(await enterReads(joined, reads, { date, reason }))];
      if (to) {
        sentences.push(...(await moveIn(joined, session, { ...move, to }, terms)));
        refuseSharing(await newHousemates(to));
        await declareMultipliers(joined, { to, reason }, stops, reads);
        const openings = reads
          .filter((read) => read.kind === 'reading')
          .map((read) => ({ ...read, stop: { ...read.stop, account: to, last_reading: '', high: '' } }));
        sentences.push(...(await enterReads(joined, openings, { date, reason })));
      }
      const settled = hasLeft ? { sentences: [] } : await settleUp(joined, session, move);
      const deposited = to && deposit ? [await requireDeposit(joined, { account: to, amount: deposit, reason })] : [];
      return { ...settled, sentences: [...sentences, ...settled.sentences, ...deposited], account: to };
    }),
);

export const finalBillCase = useCase(
  {
    name: 'final-bill',
    title: 'Post a final bill',
    about: "It bills a closed account now, without waiting for its period's run.",
    role: 'clerk',
    examples: ['--account 1042'],
    fields: { account: ACCOUNT_FIELD, applyDeposit: FIELDS.applyDeposit, reason: maybe(REASON_FIELD) },
  },
  async (context, { account, applyDeposit, reason = 'Final bill' }) => {
    const { sentences, isSettled } = await billClosedAccount(context, { account, reason, applyDeposit });
    return { sentences, isPartial: !isSettled };
  },
);
