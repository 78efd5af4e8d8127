import { byAccount, byText } from '../../core/collections.js';
import { count } from '../../core/words.js';
import type { AccountTerm, New } from '../../db/schema.js';

/** A row is a change from its start on, and never undoes another. These are the loads where a clerk may not expect that. */

const MOST_SHOWN = 10;

type Row = New<AccountTerm> & { readonly id?: number; readonly event_id?: number };

function withdraw({ id }: Row): string {
  return `withdraw that with "outfall void term ${id}"`;
}

function surpriseOf(term: Row, stored: readonly Row[], isCorrecting: boolean): string | undefined {
  const { account, start_date: start, end_date: end } = term;
  const replaced = stored.find((it) => it.start_date === start);
  const later = stored.find((it) => end !== null && it.start_date > start && it.start_date >= end);
  // A stay from before all the stored rows is only history.
  const isNewEnd = replaced ? replaced.end_date !== end : later !== stored[0];
  if (later && isNewEnd)
    return `Account ${account} ends on ${end}, but its row of ${later.start_date} starts it again. If it has left for good, ${withdraw(later)}.`;
  const before = stored.findLast((it) => it.start_date < start);
  if (replaced || !before) return undefined;
  if (before.end_date !== null && before.end_date <= start)
    return `Account ${account} ended on ${before.end_date}, and line ${term.line} starts it again on ${start}.`;
  if (isCorrecting && before === stored[0] && before.schedule === term.schedule)
    return `Account ${account} still begins with its row of ${before.start_date}. If it began on ${start}, ${withdraw(before)}.`;
  return undefined;
}

export class TermNotes {
  /** By account, its rows from before this file. */
  private stored = new Map<string, Row[]>();
  private readonly shown: string[] = [];
  private total = 0;

  constructor(private readonly isCorrecting: boolean) {}

  lookUp(stored: readonly Row[], event: number): void {
    this.stored = byAccount(stored.filter((it) => it.event_id !== event));
  }

  consider(loaded: readonly Row[]): void {
    for (const term of loaded) {
      const own = this.stored.get(term.account)?.filter((it) => it.service === term.service);
      const note = own && surpriseOf(term, own.sort(byText((it) => it.start_date)), this.isCorrecting);
      if (note && ++this.total <= MOST_SHOWN) this.shown.push(note);
    }
  }

  notes(): string[] {
    const more = this.total - this.shown.length;
    return more > 0 ? [...this.shown, `The same goes for ${count(more, 'more row')}.`] : this.shown;
  }
}
