import { byText } from '../core/collections.js';
import { Cells } from './cells.js';
import { sql, type Session, type Sql } from './session.js';

export interface Packing<Row> {
  /** What the rows are found by, if not their account. */
  readonly key?: string;
  readonly columns: readonly string[];
  readonly unpack: (cells: Cells, account: string) => Row;
  /** Of one account's rows. */
  readonly order: (a: Row, b: Row) => number;
  /** SQL for any words by which a row's account can be found, without unpacking every row. */
  readonly remark?: Sql;
}

/** Rows mostly come in the order that is wanted, which saves sorting them. */
function inOrder<Item>(items: Item[], order: (a: Item, b: Item) => number): Item[] {
  for (let at = 1; at < items.length; at++)
    if (order(items[at - 1] as Item, items[at] as Item) > 0) return items.sort(order);
  return items;
}

/** Rows of one account that came together. */
interface Stretch {
  readonly account: string;
  readonly start: number;
  end: number;
}

const BY_ACCOUNT = byText((stretch: Stretch) => stretch.account);

/**
 * Many accounts' rows, kept as the bytes in which they arrived. An account's objects are made only when it is asked for,
 * so a batch never holds them all, and the garbage collector has less to trace.
 */
export class PackedRows<Row> {
  /** By word, the accounts whose rows have it in a remark. */
  readonly remarks = new Map<string, Set<string>>();
  /** Where each stretch starts and ends, in order of account. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  /** The stretch after those that were last unpacked. */
  private next = 0;

  private constructor(
    private readonly cells: Cells,
    private readonly packing: Packing<Row>,
  ) {
    const stretches = inOrder(this.findStretches(), BY_ACCOUNT);
    this.starts = new Int32Array(stretches.map((it) => it.start));
    this.ends = new Int32Array(stretches.map((it) => it.end));
  }

  /** `source` is a relation, and any WHERE clause. */
  static async load<Row>(session: Session, source: Sql, packing: Packing<Row>): Promise<PackedRows<Row>> {
    const { key = 'account', remark = sql`null` } = packing;
    const columns = sql.raw([key, ...packing.columns].join());
    const bytes = await session.copied(sql`select ${columns}, ${remark} from ${source}`, "null ''");
    return new PackedRows(new Cells(bytes), packing);
  }

  /** Those that have any rows, in order. */
  accounts(): string[] {
    const named = Array.from(this.starts.keys(), (place) => this.accountAt(place));
    return named.filter((account, at) => account !== named[at + 1]);
  }

  has(account: string): boolean {
    return this.isAt(this.placeOf(account), account);
  }

  of(account: string): Row[] {
    const { cells, starts, ends } = this;
    const { unpack, order } = this.packing;
    const rows: Row[] = [];
    for (this.next = this.placeOf(account); this.isAt(this.next, account); this.next++) {
      for (cells.at = starts[this.next] as number; cells.at < (ends[this.next] as number); cells.endRow()) {
        cells.skip();
        rows.push(unpack(cells, account));
      }
    }
    return inOrder(rows, order);
  }

  private accountAt(place: number): string {
    this.cells.at = this.starts[place] as number;
    return this.cells.text();
  }

  private isAt(place: number, account: string): boolean {
    return place < this.starts.length && this.cells.holdsAt(this.starts[place] as number, account);
  }

  private isBefore(place: number, account: string): boolean {
    return place < this.starts.length && this.accountAt(place) < account;
  }

  /** Where an account's stretches start, or would. Accounts are mostly asked for in order, which needs no search. */
  private placeOf(account: string): number {
    const { next } = this;
    if (this.isAt(next, account)) return next;
    if (!this.isBefore(next, account) && (next === 0 || this.isBefore(next - 1, account))) return next;
    let low = 0;
    for (let high = this.starts.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.isBefore(middle, account)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private findStretches(): Stretch[] {
    const { cells } = this;
    const stretches: Stretch[] = [];
    let stretch: Stretch | undefined;
    while (!cells.isAtEnd) {
      const start = cells.at;
      const account = cells.text();
      const remark = cells.remark();
      if (account === stretch?.account) stretch.end = cells.at;
      else stretches.push((stretch = { account, start, end: cells.at }));
      if (remark) this.note(account, remark);
    }
    return stretches;
  }

  private note(account: string, remark: string): void {
    for (const word of remark.split(' ')) this.remarks.set(word, (this.remarks.get(word) ?? new Set()).add(account));
  }
}
