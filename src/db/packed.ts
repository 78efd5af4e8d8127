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

/**
 * Many accounts' rows, kept as the one text in which they arrived. An account's objects are made only when it is asked
 * for, so a batch never holds them all, and the garbage collector has less to trace.
 */
export class PackedRows<Row> {
  /** By word, the accounts whose rows have it in a remark. */
  readonly remarks = new Map<string, Set<string>>();
  /** A stretch is rows of one account that came together. Each ends where the next starts. */
  private readonly starts: number[] = [];
  /** By account, its first stretch, and by stretch, the same account's next, or -1. */
  private readonly firstStretches = new Map<string, number>();
  private readonly nextStretches: number[] = [];
  private readonly cells: Cells;

  private constructor(
    packed: string,
    private readonly packing: Packing<Row>,
  ) {
    const cells = (this.cells = new Cells(packed));
    // By an account's first stretch, its last so far.
    const lastStretches: number[] = [];
    let account: string | undefined;
    for (let start = 0, end; start < packed.length; cells.at = start = end) {
      end = packed.indexOf('\n', start) + 1;
      const named = cells.text();
      if (named !== account) {
        const stretch = this.starts.push(start) - 1;
        const first = this.firstStretches.get(named);
        this.nextStretches.push(-1);
        if (first === undefined) this.firstStretches.set(named, stretch);
        else this.nextStretches[lastStretches[first] as number] = stretch;
        lastStretches[first ?? stretch] = stretch;
      }
      account = named;
      if (packed[end - 2] !== '\t') this.note(account, packed.slice(packed.lastIndexOf('\t', end - 1) + 1, end - 1));
    }
    this.starts.push(packed.length);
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
    return [...this.firstStretches.keys()].sort();
  }

  has(account: string): boolean {
    return this.firstStretches.has(account);
  }

  of(account: string): Row[] {
    const { cells, starts, nextStretches } = this;
    const { unpack, order } = this.packing;
    const rows: Row[] = [];
    for (
      let stretch = this.firstStretches.get(account) ?? -1;
      stretch >= 0;
      stretch = nextStretches[stretch] as number
    ) {
      for (cells.at = starts[stretch] as number; cells.at < (starts[stretch + 1] as number); cells.endRow()) {
        cells.skip();
        rows.push(unpack(cells, account));
      }
    }
    // Rows mostly come in the order that is wanted, which saves sorting them.
    return rows.every((row, at) => at === 0 || order(rows[at - 1] as Row, row) <= 0) ? rows : rows.sort(order);
  }

  private note(account: string, remark: string): void {
    for (const word of remark.split(' ')) this.remarks.set(word, (this.remarks.get(word) ?? new Set()).add(account));
  }
}
