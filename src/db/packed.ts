import { addDays } from '../core/dates.js';
import { sql, type Session, type Sql } from './session.js';

// No stored text holds these: imports refuse control characters.
const CELL_END = '\x1f';
const ROW_END = '\x1e';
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
    return addDays(DAY_ZERO, this.whole());
  }

  /** Whether the next cell holds just this text. */
  isNext(text: string): boolean {
    const { packed, at } = this;
    if (at + text.length >= packed.length) return false;
    for (let index = 0; index < text.length; index++)
      if (packed.charCodeAt(at + index) !== text.charCodeAt(index)) return false;
    return packed[at + text.length] === CELL_END;
  }

  endRow(): void {
    if (this.packed[this.at++] !== ROW_END) throw new Error('A packed row does not fit its columns.');
  }
}

export interface Packing<Row> {
  readonly columns: readonly string[];
  readonly unpack: (cells: Cells, account: string) => Row;
  /** Of one account's rows. */
  readonly order: (a: Row, b: Row) => number;
  /** Aggregates that each give a list of text, by name. They cost far less in this query than in one of their own. */
  readonly notes?: Readonly<Record<string, string>>;
}

/** Rows of one account that came together, as they usually all do. */
interface Stretch {
  readonly start: number;
  readonly end: number;
  readonly other: Stretch | undefined;
}

/**
 * Many accounts' rows, kept as the one text in which they arrived. An account's objects are made only when it is asked
 * for, so a batch never holds them all, and the garbage collector has less to trace.
 */
export class PackedRows<Row> {
  private readonly stretches = new Map<string, Stretch>();
  private readonly cells: Cells;

  private constructor(
    packed: string,
    private readonly packing: Packing<Row>,
    private readonly notes: Readonly<Record<string, string[] | null>>,
  ) {
    const cells = (this.cells = new Cells(packed));
    while (cells.at < packed.length) {
      const start = cells.at;
      const account = cells.text();
      do cells.at = packed.indexOf(ROW_END, cells.at) + 1;
      while (cells.isNext(account));
      this.stretches.set(account, { start, end: cells.at, other: this.stretches.get(account) });
    }
  }

  /** `source` is a relation with an `account` column, and any WHERE clause. */
  static async load<Row>(session: Session, source: Sql, packing: Packing<Row>): Promise<PackedRows<Row>> {
    const named = Object.entries(packing.notes ?? {}).map(([name, aggregate]) => `'${name}', ${aggregate}`);
    const { packed, notes } = await session.one(sql<{ packed: string | null; notes: Record<string, string[] | null> }>`
      select string_agg(concat_ws(chr(31), account, ${sql.raw(packing.columns.join())}), chr(31) || chr(30)) || chr(31) || chr(30) as packed,
        json_build_object(${sql.raw(named.join())}) as notes
      from ${source}`);
    return new PackedRows(packed ?? '', packing, notes);
  }

  noted(name: string): readonly string[] {
    return this.notes[name] ?? [];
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
      for (cells.at = stretch.start; cells.at < stretch.end; cells.endRow()) {
        cells.at += account.length + 1;
        const row = packing.unpack(cells, account);
        isInOrder &&= !rows || packing.order(rows[rows.length - 1] as Row, row) <= 0;
        if (rows) rows.push(row);
        else rows = [row];
      }
    }
    return (isInOrder ? rows : rows?.sort(packing.order)) ?? [];
  }
}
