import type { Periods } from '../../core/dates.js';
import type { Books, Listed } from './books.js';
import type { StandingBill } from './packed-books.js';
import type { Standing } from './entry.js';
import { lastRunFor, type Horizon } from './horizon.js';

const ABOUT_NO_BILL = ['open-agreement', 'register-break'];

function isAboutUnread({ code }: Listed): boolean {
  return code === 'missing-read' || code === 'gap';
}

/** Looks on an account's lists for why something is not billed. It remembers which exceptions gave a reason. */
export class Lists {
  readonly cited = new Set<Listed>();
  readonly lastRun: string;

  constructor(
    private readonly books: Books,
    private readonly horizon: Horizon,
  ) {
    this.lastRun = lastRunFor(books, horizon);
  }

  /** For something that belongs on the bill of one of these periods. Accepting a gap gives up only days that have no read. */
  standingOf({ first, last }: Periods, isUnread = false): Standing {
    const isWithin = ({ period }: { period: string }): boolean => period >= first && period <= last;
    const exceptions = this.books.exceptions.filter((it) => isWithin(it) && !ABOUT_NO_BILL.includes(it.code));
    const isComing = last > this.lastRun;
    // Days that are only waiting for their read are not held by what holds an earlier bill.
    const isWaiting = isComing && isUnread;
    const open = exceptions.find((it) => it.resolved_by === null && (!isWaiting || isAboutUnread(it)));
    if (open) return this.cite(open);
    const marked = this.books.bills.find((bill) => bill.mark !== null && isWithin(bill));
    if (marked && !isWaiting) return heldByMark(marked);
    const waiver = exceptions.find((it) => it.severity === 'block' || it.isWaived || (isUnread && it.code === 'gap'));
    if (waiver && (!isWaiting || waiver.period === this.lastRun)) return this.cite(waiver);
    if (isComing) return { state: 'not-yet-due', reason: 'It belongs to a bill that is still to come.' };
    const { unfinishedRun } = this.horizon;
    if (unfinishedRun) return { state: 'held', reason: `Run ${unfinishedRun} has not finished.` };
    return { state: 'lost', reason: `It is on no bill and no list, though it was due by ${last}.` };
  }

  cite(exception: Listed): Standing {
    const { id, period, message, resolved_by: person, reason } = exception;
    this.cited.add(exception);
    return person === null
      ? { state: 'held', reason: `Exception ${id}, of ${period}: ${message}` }
      : { state: 'waived', reason: `${message} Waived by ${person}: ${reason}` };
  }
}

export function heldByMark({ bill, period, mark }: StandingBill): Standing {
  return { state: 'held', reason: `Bill ${bill}, of ${period}, is marked. ${mark}` };
}
