import { accountsByNumber } from '../billing/accounts.js';
import { noticesQuery } from '../collections/notices.js';
import { Exact } from '../core/exact.js';
import { dollars, usDate } from '../core/words.js';
import type { SentNotice } from '../db/collections-schema.js';
import { Session, sql } from '../db/session.js';
import { STEP_TITLES } from '../ledger/late/late-charges.js';
import { balanceOf, loadMovements } from '../ledger/movements.js';
import type { Utility } from '../office/context.js';
import type { Recipient } from './documents.js';
import { drawLetterhead } from './letterhead.js';
import { ACCENT, LEFT, Page, RIGHT, WARNING } from './page.js';
import { drawStub, scanLineOf, SIDE } from './stub.js';

/** A reminder or a shut-off notice, just as it was recorded. */

export interface NoticePage {
  readonly notice: SentNotice;
  readonly recipient: Recipient;
  readonly fee: string;
  readonly serviceAddress: string;
}

const WIDTH = RIGHT - LEFT;
const BODY = { size: 10.5, lines: 8 };

export async function* noticePages(
  session: Session,
  { today }: Utility,
  { date = today, account }: { date?: string; account?: string },
): AsyncGenerator<NoticePage> {
  const mailed = sql<SentNotice>`select * from (${noticesQuery({ date, account })}) n where step <> 'shut_off' order by substring(address from '([0-9]{5})(?:-?[0-9]{4})?$'), address, account`;
  for await (const notices of session.chunks(mailed, 200)) {
    const accounts = notices.map((it) => it.account);
    const movements = await loadMovements(session, accounts);
    const holders = await accountsByNumber(session, accounts);
    for (const notice of notices) {
      const { name, address, occupant_address: occupant } = notice;
      const fees = (movements.get(notice.account) ?? []).filter(
        (it) => it.event_id === notice.event_id && it.kind.startsWith('notice-fee'),
      );
      const common = {
        notice,
        fee: balanceOf(fees).toMoney(),
        serviceAddress: holders.get(notice.account)?.address ?? '',
      };
      yield { ...common, recipient: { name, address, isCopy: false } };
      if (occupant) yield { ...common, recipient: { name: 'Occupant', address: occupant, isCopy: true } };
    }
  }
}

function paragraphsOf({ notice, fee, serviceAddress }: NoticePage, { settings }: Utility): string[] {
  const { amount, pay_by: payBy, message } = notice;
  const place = serviceAddress && ` at ${serviceAddress}`;
  return [
    `Our records show that ${dollars(amount)} is overdue for service${place}.${fee === '0.00' ? '' : ` A fee of ${dollars(fee)} has been added for this notice.`}`,
    payBy ? `If it is not paid by ${usDate(payBy)}, that service may be shut off.` : 'Please pay it now.',
    message ?? '',
    `If you have paid, thank you. If you cannot pay, or think that this is wrong, please tell us${settings.utility_phone ? ` on ${settings.utility_phone}` : ''}.`,
  ].filter(Boolean);
}

export function drawNotice(page: Page, document: NoticePage, utility: Utility): void {
  const { notice, recipient, fee } = document;
  const total = Exact.sum([notice.amount, fee]).toMoney();
  drawLetterhead(page, utility, recipient);
  page.pair('Account', notice.account, SIDE.x, 52, SIDE.width);
  page.pair('Date', usDate(notice.date), SIDE.x, 64, SIDE.width);
  let y = 272;
  y +=
    page.text(STEP_TITLES[notice.step], LEFT, y, WIDTH, {
      size: 18,
      bold: true,
      color: notice.pay_by ? WARNING : ACCENT,
    }) + 14;
  for (const paragraph of paragraphsOf(document, utility)) y += page.text(paragraph, LEFT, y, WIDTH, BODY) + 10;
  const pairs = {
    Account: notice.account,
    ...(notice.pay_by && { 'Pay by': usDate(notice.pay_by) }),
    'Amount due': dollars(total),
  };
  drawStub(
    page,
    utility,
    pairs,
    scanLineOf(utility, { account: notice.account, bill: 0, amount: total, due: notice.pay_by ?? notice.date }),
  );
}
