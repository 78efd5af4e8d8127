import { byText } from '../core/collections.js';
import { dateOfDayNumber, daysBetween } from '../core/dates.js';
import { sql, type Session, type Sql } from './session.js';

const [TAB, LINE_FEED, DIGIT_ZERO] = [9, 10, 48];
const DAY_ZERO = '1899-12-31';
const DAYS_TO_1970 = daysBetween(DAY_ZERO, '1970-01-01');
const UNESCAPED: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** A column for `Cells.date`. PostgreSQL writes a number much faster than a date. */
export function dayNumber(column: string): string {
  return `${column} - date '${DAY_ZERO}'`;
}

/** Reads a row's cells in turn, from COPY's text format. A null is a blank. */
export class Cells {
  at = 0;
  private readonly hasEscapes: boolean;

  constructor(private readonly packed: string) {
    this.hasEscapes = packed.includes('\\');
  }

  text(): string {
    const start = this.at;
    this.skip();
    const raw = this.packed.slice(start, this.at - 1);
    return this.hasEscapes && raw.includes('\\') ? raw.replace(/\\(.)/g, unescaped) : raw;
  }

  /** A count or an id. A blank is 0. */
  whole(): number {
    let value = 0;
    for (let digit; (digit = this.packed.charCodeAt(this.at++) - DIGIT_ZERO) >= 0;) value = 10 * value + digit;
    return value;
  }

  date(): string {
    const day = this.whole();
    if (day === 0) throw new Error('A packed date is blank.');
    return dateOfDayNumber(day - DAYS_TO_1970);
  }

  flag(): boolean | null {
    const text = this.text();
    return text === '' ? null : text === 't';
  }

  skip(): void {
    // Many cells are blank, and a search costs more than a look.
    this.at = this.packed.charCodeAt(this.at) === TAB ? this.at + 1 : this.packed.indexOf('\t', this.at) + 1;
  }

  /** Passes over the remark, which is the last cell. */
  endRow(): void {
    const { packed } = this;
    for (let code; (code = packed.charCodeAt(this.at++)) !== LINE_FEED;)
      if (code === TAB || this.at > packed.length) throw new Error('A packed row does not fit its columns.');
  }
}

function unescaped(_: string, letter: string): string {
  return UNESCAPED[letter] ?? letter;
}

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
 * Many accounts' rows, kept as the one text in which they arrived. An account's objects are made only when it is asked
 * for, so a batch never holds them all, and the garbage collector has less to trace.
 */
export class PackedRows<Row> {
  /** By word, the accounts whose rows have it in a remark. */
  readonly remarks = new Map<string, Set<string>>();
  /** Where each stretch starts and ends, in order of account. */
  private readonly starts: number[];
  private readonly ends: number[];
  /** The stretch after those that were last unpacked. */
  private next = 0;
  private readonly cells: Cells;

  private constructor(
    packed: string,
    private readonly packing: Packing<Row>,
  ) {
    this.cells = new Cells(packed);
    const stretches = inOrder(this.stretchesOf(packed), BY_ACCOUNT);
    this.starts = stretches.map((it) => it.start);
    this.ends = stretches.map((it) => it.end);
  }

  /** `source` is a relation, and any WHERE clause. */
  static async load<Row>(session: Session, source: Sql, packing: Packing<Row>): Promise<PackedRows<Row>> {
    const { key = 'account', remark = sql`null` } = packing;
    const columns = sql.raw([key, ...packing.columns].join());
    const bytes = await session.copied(sql`select ${columns}, ${remark} from ${source}`, "null ''");
    return new PackedRows(bytes.toString(), packing);
  }

  /** Those that have any rows, in order. */
  accounts(): string[] {
    return this.starts.map((_, place) => this.accountAt(place) as string).filter((it, at, all) => it !== all[at + 1]);
  }

  has(account: string): boolean {
    return this.accountAt(this.placeOf(account)) === account;
  }

  of(account: string): Row[] {
    const { cells, starts, ends } = this;
    const { unpack, order } = this.packing;
    const rows: Row[] = [];
    for (this.next = this.placeOf(account); this.accountAt(this.next) === account; this.next++) {
      for (cells.at = starts[this.next] as number; cells.at < (ends[this.next] as number); cells.endRow()) {
        cells.skip();
        rows.push(unpack(cells, account));
      }
    }
    return inOrder(rows, order);
  }

  private accountAt(place: number): string | undefined {
    if (place >= this.starts.length) return undefined;
    this.cells.at = this.starts[place] as number;
    return this.cells.text();
  }

  private isBefore(place: number, account: string): boolean {
    return (this.accountAt(place) ?? account) < account;
  }

  /** Where an account's stretches start, or would. Accounts are mostly asked for in order, which needs no search. */
  private placeOf(account: string): number {
    const { next } = this;
    const waiting = this.accountAt(next);
    if (waiting === account) return next;
    if ((waiting ?? account) >= account && (next === 0 || this.isBefore(next - 1, account))) return next;
    let low = 0;
    for (let high = this.starts.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.isBefore(middle, account)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private stretchesOf(packed: string): Stretch[] {
    const { cells } = this;
    const stretches: Stretch[] = [];
    let stretch: Stretch | undefined;
    for (let start = 0, end; start < packed.length; cells.at = start = end) {
      end = packed.indexOf('\n', start) + 1;
      const account = cells.text();
      if (account === stretch?.account) stretch.end = end;
      else stretches.push((stretch = { account, start, end }));
      if (packed[end - 2] !== '\t') this.note(account, packed.slice(packed.lastIndexOf('\t', end - 1) + 1, end - 1));
    }
    return stretches;
  }

  private note(account: string, remark: string): void {
    for (const word of remark.split(' ')) this.remarks.set(word, (this.remarks.get(word) ?? new Set()).add(account));
  }
}
