import { accountsByNumber } from '../../billing/accounts.js';
import { chunksOf, unique } from '../../core/collections.js';
import { OutfallError } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { count, dollars } from '../../core/words.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import type { AchFile, BankDraft } from '../../db/collections-schema.js';
import { db, Session, sql, type Sql } from '../../db/session.js';
import { entriesFor } from '../../ledger/entries.js';
import { followMoney } from '../../ledger/follow-money.js';
import { refuseCashShortfall } from '../../ledger/payments/undo.js';
import { movesOf } from '../../ledger/postings.js';
import { changing, NotFound, type Context } from '../../office/context.js';
import { recordMoves } from '../../office/limit.js';
import { writeNacha, type NachaEntry } from '../bank/nacha-write.js';
import { OFFSET_SECRET } from './authorisations.js';
import { Vault, type BankDetails } from './vault.js';

/** A stored bank file: its text, and taking it back. */

const CODES = { checking: { debit: '27', prenote: '28' }, savings: { debit: '37', prenote: '38' } } as const;

export const BANK_FILE_COLUMNS = ['file', 'effective', 'made', 'drafts', 'amount', 'returned', 'status'];

export const BANK_FILES: Sql<object> = sql`
  select f.id as file, effective, created_at as made, count(entry_id) as drafts, sum(amount) as amount,
    count(*) filter (where d.id in (select draft_id from draft_answers where code like 'R%')) as returned,
    case when f.id in (select id from current_ach_files) then 'made' else 'withdrawn' end as status
  from ach_files f join drafts d on d.file_id = f.id group by f.id order by f.id desc`;

async function loadBankFile(session: Session, id: number): Promise<AchFile & { drafts: BankDraft[] }> {
  const file = await session.first(db.selectFrom('current_ach_files').selectAll().where('id', '=', id));
  if (!file) throw new NotFound(`There is no bank file ${id}, or it was withdrawn. "outfall ach-files" lists them.`);
  return {
    ...file,
    drafts: await session.rows(db.selectFrom('drafts').selectAll().where('file_id', '=', id).orderBy('id')),
  };
}

/** The same traces and amounts each time, so that a bank can tell if it is sent twice. */
export async function bankFileText(context: Context, session: Session, id: number): Promise<string> {
  const { drafts, ...file } = await loadBankFile(session, id);
  const details = await (await Vault.open(context, session)).read([OFFSET_SECRET, ...drafts.map((it) => it.secret)]);
  const detailsOf = (secret: string, whose: string): BankDetails => {
    const found = details.get(secret);
    if (found) return found;
    throw new OutfallError(
      `The bank details of ${whose} have been erased, so file ${id} cannot be written again. If it was never sent, use "outfall ach-withdraw".`,
    );
  };
  const entries: NachaEntry[] = [];
  for (const some of chunksOf(drafts, BATCH_ACCOUNTS)) {
    const holders = await accountsByNumber(
      session,
      some.map((it) => it.account),
    );
    for (const { account, amount, trace, type, secret, entry_id: payment, attempt } of some) {
      const code = CODES[type][payment === null ? 'prenote' : 'debit'];
      const name = holders.get(account)?.name ?? account;
      entries.push({
        ...detailsOf(secret, `account ${account}`),
        code,
        amount,
        trace,
        name,
        id: account,
        description: attempt > 1 ? 'RETRY PYMT' : undefined,
      });
    }
  }
  const total = Exact.sum(drafts.map((it) => it.amount)).toMoney();
  if (file.offset_trace)
    entries.push({
      ...detailsOf(OFFSET_SECRET, 'the offset account'),
      code: '22',
      amount: total,
      trace: file.offset_trace,
      id: 'OFFSET',
      name: file.company_name,
    });
  const {
    bank_routing: bankRouting,
    bank_name: bankName,
    company_id: companyId,
    company_name: companyName,
    created_at: createdAt,
    modifier,
    effective,
  } = file;
  return writeNacha({
    bankRouting,
    bankName,
    companyId,
    companyName,
    createdAt,
    modifier,
    effective,
    description: 'UTILITY',
    entries,
  });
}

/** Whoever reads bank account numbers is on the record. */
export function fetchBankFile(context: Context, id: number): Promise<string> {
  return changing(context, async (change) => {
    const text = await bankFileText(context, change.session, id);
    await change.record({ actor: context.actor, action: 'drafts.written', summary: `Wrote out bank file ${id}` });
    return text;
  });
}

/** For a file that the bank refused, or that was never sent. Its bills can then be drafted again. */
export function withdrawBankFile(context: Context, id: number, reason: string): Promise<string> {
  return changing(context, async (change, utility) => {
    const { session } = change;
    const { drafts, ...file } = await loadBankFile(session, id);
    const answered = await session.first(
      db
        .selectFrom('draft_answers as a')
        .innerJoin('drafts as d', 'd.id', 'a.draft_id')
        .select('a.account')
        .where('d.file_id', '=', id)
        .limit(1),
    );
    if (answered)
      throw new OutfallError(
        `A bank has answered the entry of account ${answered.account}, so file ${id} went through. Use "outfall return-payment" for any draft that did not.`,
      );
    const payments = await session.rows(
      db
        .selectFrom('drafts as d')
        .innerJoin('ledger_entries as p', 'p.id', 'd.entry_id')
        .leftJoin('ledger_entries as u', 'u.undoes', 'p.id')
        .selectAll('p')
        .select('u.kind as undone')
        .where('d.file_id', '=', id),
    );
    const entries = payments
      .filter((it) => !it.undone)
      .flatMap(({ id: undoes, account, date, amount, reference }) =>
        entriesFor('payment-void', { account, date, amount: Exact.of(amount), reference, undoes }),
      );
    const summary = `bank file ${id}, with ${count(entries.length, 'draft')} for ${dollars(Exact.sum(entries.map((it) => it.amount)).toMoney())}`;
    const approvedBy = await recordMoves(context, change, utility, movesOf(entries), {
      summary: `withdrawing ${summary} (${reason})`,
    });
    await change.retire('ach_files', [file]);
    await change.add('ledger_entries', entries);
    const accounts = unique(drafts.map((it) => it.account));
    await refuseCashShortfall(session, accounts);
    await followMoney(change, utility, accounts);
    await change.record({
      actor: context.actor,
      action: 'drafts.withdrawn',
      summary: `Withdrew ${summary}`,
      reason,
      detail: { approvedBy },
    });
    return `Withdrew ${summary}. Make sure that the bank does not process it.`;
  });
}
