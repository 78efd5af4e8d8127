import { Change } from '../../audit/change.js';
import { byAccount } from '../../core/collections.js';
import { OutfallError } from '../../core/errors.js';
import { dollars } from '../../core/words.js';
import type { Authorisation } from '../../db/collections-schema.js';
import { asNew } from '../../db/schema.js';
import { db, Session, sql, type Sql } from '../../db/session.js';
import { allOf, amongAccounts, type Accounts } from '../../db/sql.js';
import type { Posting } from '../../ledger/postings.js';
import { requireApprovalOnce } from '../../office/approvals.js';
import { changing, type Context } from '../../office/context.js';
import { needsSecondPerson } from '../../office/controls.js';
import { loadAutopay } from './due.js';
import { eraseBankDetails, Vault, type BankDetails } from './vault.js';

/** The utility's own bank account, which a balanced file credits. */
export const OFFSET_SECRET = 'offset';

export const AUTOPAY_COLUMNS = ['account', 'authorised', 'type', 'maximum', 'ended_on', 'ended_because'];

export function authorisationsQuery(account?: string): Sql<Authorisation> {
  return sql`select ${sql.raw(AUTOPAY_COLUMNS.join())} from current_authorisations where ${allOf(account && sql`account = ${account}`)} order by account`;
}

/** Its row stays, so that an old file cannot start it again. The bank's details are erased. */
export async function endAuthorisation(
  change: Change,
  authorisation: Authorisation,
  date: string,
  because: string,
): Promise<void> {
  await change.retire('authorisations', [authorisation]);
  await change.add('authorisations', [{ ...asNew(authorisation), ended_on: date, ended_because: because }]);
  await eraseBankDetails(change.session, [authorisation.secret]);
}

export function stopAutopay(context: Context, { account, reason }: Posting): Promise<string[]> {
  return changing(context, async (change, { today }) => {
    const payer = (await loadAutopay(change.session, [account])).get(account);
    if (!payer) throw new OutfallError(`Account ${account} is not on autopay.`);
    await endAuthorisation(change, payer.authorisation, today, reason);
    const summary = `Stopped the autopay of account ${account}, and erased its bank details`;
    await change.record({ actor: context.actor, action: 'autopay.stopped', account, summary, reason });
    const pending = payer.drafts.filter((it) => it.effective >= today && it.entry_id !== null && it.returned === null);
    return [
      `${summary}.`,
      ...pending.map(
        (it) =>
          `Its draft of ${dollars(it.amount)} on ${it.effective} is in file ${it.file_id} already. Ask the bank to stop that one.`,
      ),
    ];
  });
}

/** With no details, files are no longer balanced. It decides where the money goes, so it needs a second person if anything does. */
export function setOffsetAccount(context: Context, details: BankDetails | undefined): Promise<string> {
  return changing(context, async (change, { settings }) => {
    const { session } = change;
    const action = 'autopay.offset';
    const summary = details
      ? `Each bank file now ends with a credit to our account ending in ${details.bankAccount.slice(-4)}`
      : 'Bank files now have no offsetting credit';
    if (needsSecondPerson(settings))
      await requireApprovalOnce(context, session, action, {
        kind: 'settings',
        subject: 'settings',
        summary: `this: ${summary}${details ? `, at the bank ${details.routing}` : ''}`,
      });
    await (details
      ? (await Vault.open(context, session)).write(new Map([[OFFSET_SECRET, details]]))
      : eraseBankDetails(session, [OFFSET_SECRET]));
    await change.record({ actor: context.actor, action, summary });
    return `${summary}.`;
  });
}

/** With those that have been replaced, the oldest first. */
export async function loadAuthorisations(session: Session, accounts: Accounts): Promise<Map<string, Authorisation[]>> {
  return byAccount(
    await session.rows(db.selectFrom('authorisations').selectAll().where(amongAccounts(accounts)).orderBy('id')),
  );
}
