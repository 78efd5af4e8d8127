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
  readonly columns: readonly string[];
  readonly unpack: (cells: Cells, account: string) => Row;
  /** Of one account's rows. */
  readonly order: (a: Row, b: Row) => number;
  /** SQL for any words by which a row's account can be found, without unpacking every row. */
  readonly remark?: string;
}

/** Rows of one account that came together, as they usually all do. */
interface Stretch {
  readonly start: number;
  end: number;
  readonly other: Stretch | undefined;
}

/**
 * Many accounts' rows, kept as the one text in which they arrived. An account's objects are made only when it is asked
 * for, so a batch never holds them all, and the garbage collector has less to trace.
 */
export class PackedRows<Row> {
  /** By word, the accounts whose rows have it in a remark. */
  readonly remarks = new Map<string, Set<string>>();
  private readonly stretches = new Map<string, Stretch>();
  private readonly cells: Cells;

  private constructor(
    packed: string,
    private readonly packing: Packing<Row>,
  ) {
    const cells = (this.cells = new Cells(packed));
    let [account, stretch]: [string?, Stretch?] = [];
    for (let start = 0, end; start < packed.length; cells.at = start = end) {
      end = packed.indexOf('\n', start) + 1;
      const named = cells.text();
      if (named === account && stretch) stretch.end = end;
      else this.stretches.set(named, (stretch = { start, end, other: this.stretches.get(named) }));
      account = named;
      if (packed[end - 2] !== '\t') this.note(account, packed.slice(packed.lastIndexOf('\t', end - 1) + 1, end - 1));
    }
  }

  /** `source` is a relation with an `account` column, and any WHERE clause. */
  static async load<Row>(session: Session, source: Sql, packing: Packing<Row>): Promise<PackedRows<Row>> {
    const columns = sql.raw([...packing.columns, packing.remark ?? 'null'].join());
    const bytes = await session.copied(sql`select account, ${columns} from ${source}`, "null ''");
    return new PackedRows(bytes.toString(), packing);
  }

  /** Those that have any rows, in order. */
  accounts(): string[] {
    return [...this.stretches.keys()].sort();
  }

  has(account: string): boolean {
    return this.stretches.has(account);
  }

  of(account: string): Row[] {
    const { cells, packing } = this;
    let rows: Row[] | undefined;
    let isInOrder = true;
    for (let stretch = this.stretches.get(account); stretch; stretch = stretch.other) {
      for (cells.at = stretch.start; cells.at < stretch.end;) {
        cells.skip();
        const row = packing.unpack(cells, account);
        cells.endRow();
        isInOrder &&= !rows || packing.order(rows[rows.length - 1] as Row, row) <= 0;
        if (rows) rows.push(row);
        else rows = [row];
      }
    }
    return (isInOrder ? rows : rows?.sort(packing.order)) ?? [];
  }

  private note(account: string, remark: string): void {
    for (const word of remark.split(' ')) this.remarks.set(word, (this.remarks.get(word) ?? new Set()).add(account));
  }
}
