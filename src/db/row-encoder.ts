import { sql, type Session } from './session.js';

const ESCAPES: Readonly<Record<string, string>> = {
  '\\': '\\\\',
  '\b': '\\b',
  '\f': '\\f',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\v': '\\v',
};
const NEEDS_ESCAPE = /[\\\b\f\n\r\t\v]/;
const EVERY_ESCAPE = new RegExp(NEEDS_ESCAPE, 'g');
const NULL = '\\N';

const WHOLE = /^(0|-?[1-9]\d*)$/;
const NEVER = /(?!)/;

/** What PostgreSQL gives back just as it was written, by the column's type. For text and JSON, that is everything. */
const STORED_FORMS: ReadonlyMap<string, RegExp | undefined> = new Map([
  ['text', undefined],
  ['json', undefined],
  ['boolean', /^[tf]$/],
  ['integer', WHOLE],
  ['bigint', WHOLE],
  ['bigint[]', /^\{[1-9]\d*(,[1-9]\d*)*\}$/],
  ['numeric', /^(?!-[0.]+$)-?(0|[1-9]\d*)(\.\d+)?$/],
  ['numeric(16,2)', /^(?!-0\.00$)-?(0|[1-9]\d*)\.\d\d$/],
  ['date', /^\d{4}-\d\d-\d\d$/],
  ['time(0) without time zone', /^\d\d:[0-5]\d:[0-5]\d$/],
]);

/** Escaped as PostgreSQL escapes it. Objects are JSON, and a list of numbers is an array. */
function cellOf(value: unknown): string {
  if (typeof value === 'string')
    return NEEDS_ESCAPE.test(value) ? value.replace(EVERY_ESCAPE, (it) => ESCAPES[it] ?? it) : value;
  if (typeof value === 'number') return String(value);
  if (typeof value === 'boolean') return value ? 't' : 'f';
  if (value === null || value === undefined) return NULL;
  if (Array.isArray(value) && typeof value[0] === 'number') return `{${value.join()}}`;
  // JSON has no raw tabs or line feeds, so only its backslashes need escaping.
  const json = JSON.stringify(value);
  return json.includes('\\') ? json.replaceAll('\\', '\\\\') : json;
}

const typesByTable = new Map<string, Readonly<Record<string, string>>>();

async function columnTypes(session: Session, table: string): Promise<Readonly<Record<string, string>>> {
  const known = typesByTable.get(table);
  if (known) return known;
  const { types } = await session.one(sql<{ types: Record<string, string> }>`
    select json_object_agg(attname, format_type(atttypid, atttypmod)) as types from pg_attribute where attrelid = ${table}::regclass`);
  typesByTable.set(table, types);
  return types;
}

/** A row, as it was given and as it was written. */
interface Written {
  readonly values: unknown[];
  readonly cells: string[];
}

/** Writes records in COPY's text format. Most cells repeat those of a row before, and are not encoded again. */
export class RowEncoder {
  /** Whether PostgreSQL would give back every row so far byte for byte. It would not, say, 5 as an amount: that is 5.00. */
  isStoredForm = true;
  private readonly lastOfKind: Written[] = [];

  private constructor(
    private readonly columns: readonly string[],
    private readonly forms: readonly (RegExp | undefined)[],
  ) {}

  static async of(session: Session, table: string, columns: readonly string[]): Promise<RowEncoder> {
    const types = await columnTypes(session, table);
    const formOf = (type = ''): RegExp | undefined => (STORED_FORMS.has(type) ? STORED_FORMS.get(type) : NEVER);
    return new RowEncoder(
      columns,
      columns.map((column) => formOf(types[column])),
    );
  }

  /** Rows of one `kind`, such as the second lines of bills, are the most alike. */
  encode(record: object, kind = 0): string {
    const { columns } = this;
    const { values, cells } = (this.lastOfKind[kind] ??= this.blankRow());
    for (let at = 0; at < columns.length; at++) {
      const value = (record as Readonly<Record<string, unknown>>)[columns[at] as string];
      if (value === values[at]) continue;
      values[at] = value;
      cells[at] = this.cellAt(at, value);
    }
    return cells.join('\t');
  }

  private blankRow(): Written {
    return { values: this.columns.map(() => undefined), cells: this.columns.map(() => NULL) };
  }

  private cellAt(column: number, value: unknown): string {
    const form = this.forms[column];
    // No stored form has anything to escape.
    if (typeof value === 'string' && form?.test(value)) return value;
    const cell = cellOf(value);
    if (cell !== NULL && form?.test(cell) === false) this.isStoredForm = false;
    return cell;
  }
}
