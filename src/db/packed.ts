import { addDays } from '../engine/calendar.js';
import { sql, type Session, type Sql } from './session.js';

// No stored text holds these: imports refuse control characters.
const CELL_END = '\x1f';
const ACCOUNT_END = '\x1e';
const DIGIT_ZERO = 48;
const DAY_ZERO = '1899-12-31';

/** A column that may be null, which `Cells` then finds blank. */
export function orBlank(column: string): string {
  return `coalesce((${column})::text, '')`;
}

/** A column for `Cells.date`. PostgreSQL writes a number much faster than a date. */
export function dayNumber(column: string): string {
  return `${column} - date '${DAY_ZERO}'`;
}

const datesByNumber = new Map<number, string>();

/** Reads a row's cells in turn. */
export class Cells {
  at = 0;

  constructor(private readonly packed: string) {}

  text(): string {
    const start = this.at;
    this.at = this.packed.indexOf(CELL_END, start) + 1;
    return this.packed.slice(start, this.at - 1);
  }

  /** A count or an id. A blank is 0. */
  whole(): number {
    let value = 0;
    for (let digit; (digit = this.packed.charCodeAt(this.at++) - DIGIT_ZERO) >= 0;) value = 10 * value + digit;
    return value;
  }

  date(): string {
    const day = this.whole();
    let date = datesByNumber.get(day);
    if (!date) datesByNumber.set(day, (date = addDays(DAY_ZERO, day)));
    return date;
  }
}

export interface Packing<Row> {
  readonly columns: readonly string[];
  readonly unpack: (cells: Cells, account: string) => Row;
  /** Of one account's rows. */
  readonly order: (a: Row, b: Row) => number;
}

/**
 * Many accounts' rows, kept as the one text in which they arrived. An account's objects are made only when it is asked
 * for, so a batch never holds them all, and the garbage collector has almost nothing to trace.
 */
export class PackedRows<Row> {
  private readonly starts = new Map<string, number>();
  private readonly cells: Cells;

  private constructor(
    private readonly packed: string,
    private readonly packing: Packing<Row>,
  ) {
    const cells = (this.cells = new Cells(packed));
    for (; cells.at < packed.length; cells.at = packed.indexOf(ACCOUNT_END, cells.at) + 1)
      this.starts.set(cells.text(), cells.at);
  }

  /** `source` is a relation with an `account` column, and any WHERE clause. */
  static async load<Row>(session: Session, source: Sql, packing: Packing<Row>): Promise<PackedRows<Row>> {
    const { packed } = await session.one(sql<{ packed: string | null }>`
      select string_agg(account || chr(31) || cells, chr(31) || chr(30)) || chr(31) || chr(30) as packed
      from (select account, string_agg(concat_ws(chr(31), ${sql.raw(packing.columns.join())}), chr(31)) as cells from ${source} group by account) accounts`);
    return new PackedRows(packed ?? '', packing);
  }

  /** Those that have any rows, in order. */
  accounts(): string[] {
    return [...this.starts.keys()].sort();
  }

  has(account: string): boolean {
    return this.starts.has(account);
  }

  of(account: string): Row[] {
    const start = this.starts.get(account);
    if (start === undefined) return [];
    const { cells, packing } = this;
    const end = this.packed.indexOf(ACCOUNT_END, start);
    cells.at = start;
    let last = packing.unpack(cells, account);
    let isInOrder = true;
    const rows = [last];
    while (cells.at > start && cells.at < end) {
      const row = packing.unpack(cells, account);
      isInOrder &&= packing.order(last, row) <= 0;
      rows.push((last = row));
    }
    if (cells.at !== end) throw new Error(`The records of account ${account} do not fit their columns.`);
    return isInOrder ? rows : rows.sort(packing.order);
  }
}
