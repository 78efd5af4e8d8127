import { Change } from '../../audit/change.js';
import { unique } from '../../core/collections.js';
import { later } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { dollars } from '../../core/words.js';
import type { Authorisation, BankDraft } from '../../db/collections-schema.js';
import { asNew, type LedgerEntry, type New } from '../../db/schema.js';
import { db } from '../../db/session.js';
import { entriesFor, ledgerFee } from '../../ledger/entries.js';
import { movementsOf } from '../../ledger/movements.js';
import type { Context, Utility } from '../../office/context.js';
import type { ReadEntry } from '../bank/nacha-read.js';
import { correctionOf, describeCode, type Notice } from '../bank/notices.js';
import { endAuthorisation } from './authorisations.js';
import { loadAutopay, OUR_FAULTS } from './due.js';
import { Vault, type BankDetails } from './vault.js';

/** What comes back from the bank: drafts that are returned, and changes to a customer's details. */

/** The customer has said no, or the bank account cannot be drafted. */
const ENDS_AUTHORISATION = ['R02', 'R03', 'R04', 'R05', 'R07', 'R10', 'R12', 'R13', 'R14', 'R15', 'R16', 'R20', 'R29'];

export type Answer =
  | { readonly kind: 'loaded'; readonly note: string }
  | { readonly kind: 'duplicate' | 'skipped' }
  | { readonly kind: 'rejected'; readonly cause: string };

interface Answering {
  readonly context: Context;
  readonly change: Change;
  readonly utility: Utility;
  readonly draft: BankDraft;
  readonly date: string;
  /** The one that the draft was made under, if it still stands. */
  readonly authorisation: Authorisation | undefined;
}

async function applyChange({ context, change, draft, authorisation }: Answering, notice: Notice): Promise<string> {
  const correction = correctionOf(notice);
  const subject = `The bank of account ${draft.account} gives ${describeCode(notice.code)}`;
  if (!authorisation) return `${subject}, but that autopay has ended.`;
  if (!correction) return `${subject}, which was not applied. Check its details with the customer.`;
  const vault = await Vault.open(context, change.session);
  const { secret } = authorisation;
  const before = (await vault.read([secret])).get(secret) as BankDetails;
  await vault.write(new Map([[secret, { ...before, ...correction }]]));
  await change.retire('authorisations', [authorisation]);
  await change.add('authorisations', [{ ...asNew(authorisation), type: correction.type ?? authorisation.type }]);
  return `${subject}, which its next draft will use.`;
}

/** A payment that a clerk has already undone is not undone again. */
async function entriesOfReturn(
  { change, utility: { tariff }, draft, date }: Answering,
  code: string,
): Promise<New<LedgerEntry>[]> {
  const { account, amount, trace: reference, entry_id: undoes } = draft;
  if (
    undoes === null ||
    (await change.session.first(
      db.selectFrom('ledger_entries').select('id').where('account', '=', account).where('undoes', '=', undoes),
    ))
  )
    return [];
  const schedule = OUR_FAULTS.includes(code) ? undefined : tariff.definition.ledger?.returned_payment_fee;
  const fee = schedule
    ? entriesFor('fee', { account, date, amount: Exact.of(ledgerFee(tariff, schedule, date)), reference: schedule })
    : [];
  return [...entriesFor('returned-payment', { account, date, amount: Exact.of(amount), reference, undoes }), ...fee];
}

/** The bills that it would have paid on time. */
async function sparePenalties(
  change: Change,
  { account, due_on: dueOn, attempt }: BankDraft,
  date: string,
): Promise<void> {
  if (attempt > 1) return;
  const bills = (await movementsOf(change.session, account)).filter((it) => it.kind === 'bill' && it.due_on === dueOn);
  const waiver = { account, kind: 'penalty', as_of: date, terms: { taxPercents: [] }, is_waived: true } as const;
  await change.add(
    'late_charges',
    unique(bills.map((it) => it.period)).map((period) => ({ ...waiver, period })),
  );
}

async function applyReturn(answering: Answering, { code }: Notice, posted: New<LedgerEntry>[]): Promise<string> {
  const { change, draft, date, authorisation } = answering;
  const entries = await entriesOfReturn(answering, code);
  posted.push(...entries);
  await change.add('ledger_entries', entries);
  if (OUR_FAULTS.includes(code)) await sparePenalties(change, draft, date);
  const isEnded = authorisation && (draft.entry_id === null || ENDS_AUTHORISATION.includes(code));
  if (isEnded) await endAuthorisation(change, authorisation, date, `${code}: ${describeCode(code)}`);
  const what = draft.entry_id === null ? 'prenote' : `draft of ${dollars(draft.amount)}`;
  const fee = entries.find((it) => it.kind === 'fee');
  return [
    `The ${what} of account ${draft.account} came back: ${describeCode(code)}.`,
    fee && `It is charged ${dollars(fee.amount)}.`,
    draft.entry_id !== null &&
      entries.length === 0 &&
      'Its payment had been undone already. If it was moved to another account, return it there.',
    isEnded && 'Its autopay has ended.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Adds what it posts to `posted`. */
export async function answerEntry(
  context: Context,
  change: Change,
  utility: Utility,
  entry: ReadEntry,
  posted: New<LedgerEntry>[],
): Promise<Answer> {
  const { session } = change;
  const { notice } = entry;
  if (!notice) return { kind: 'skipped' };
  const draft = await session.first(
    db
      .selectFrom('drafts as d')
      .innerJoin('ach_files as f', 'f.id', 'd.file_id')
      .leftJoin('current_ach_files as c', 'c.id', 'f.id')
      .selectAll('d')
      .select(['f.effective', 'c.id as standing'])
      .where('trace', '=', notice.originalTrace)
      .orderBy('d.id', 'desc'),
  );
  const subject = `${notice.code} (${describeCode(notice.code)}) is for the trace ${notice.originalTrace}`;
  if (!draft)
    return {
      kind: 'rejected',
      cause: `${subject}, which is no draft of ours. If it is another system's, use "outfall return-payment".`,
    };
  if (!draft.standing)
    return {
      kind: 'rejected',
      cause: `${subject}, of file ${draft.file_id}, which was withdrawn. Ask the bank whether it processed that file.`,
    };
  if (notice.kind === 'return' && entry.amount !== draft.amount)
    return {
      kind: 'rejected',
      cause: `${subject}, and for ${dollars(entry.amount)}, but that draft was for ${dollars(draft.amount)}. Ask the bank.`,
    };
  const earlier = await session.rows(
    db.selectFrom('draft_answers').select('code').where('account', '=', draft.account).where('draft_id', '=', draft.id),
  );
  if (earlier.some(({ code }) => code === notice.code || (notice.kind === 'return' && code.startsWith('R'))))
    return { kind: 'duplicate' };

  const date = later(
    draft.effective,
    entry.effective && entry.effective < utility.today ? entry.effective : utility.today,
  );
  const standing = (await loadAutopay(session, [draft.account])).get(draft.account)?.authorisation;
  const answering = {
    context,
    change,
    utility,
    draft,
    date,
    authorisation: standing?.secret === draft.secret ? standing : undefined,
  };
  await change.add('draft_answers', [{ account: draft.account, draft_id: draft.id, code: notice.code, date }]);
  return {
    kind: 'loaded',
    note: await (notice.kind === 'change' ? applyChange(answering, notice) : applyReturn(answering, notice, posted)),
  };
}
