import { sql, type Sql } from './session.js';

/** Some accounts: by name, or a range with both ends included. */
export type Accounts = readonly string[] | { readonly first: string; readonly last: string };

export function amongAccounts(accounts: Accounts, column = 'account'): Sql {
  return 'first' in accounts
    ? sql`${sql.ref(column)} between ${accounts.first} and ${accounts.last}`
    : sql`${sql.ref(column)} = any(${accounts}::text[])`;
}

/** Joins the conditions that apply, skipping the rest. */
export function allOf(...conditions: (Sql | false | '' | 0 | undefined)[]): Sql {
  const given = conditions.filter((condition): condition is Sql => Boolean(condition));
  return given.length > 0 ? sql.join(given, sql` and `) : sql`true`;
}

/** A long list as one parameter, which is far cheaper to send than an array. No value may hold a line feed. */
export function listOfText(values: readonly string[]): Sql {
  return sql`string_to_array(${values.join('\n')}, chr(10))`;
}

const COPY_ESCAPES: Readonly<Record<string, string>> = {
  '\\': '\\\\',
  '\b': '\\b',
  '\f': '\\f',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\v': '\\v',
};
const ESCAPED = /[\\\b\f\n\r\t\v]/g;

/** Whether PostgreSQL would give a decimal back as it is written here, from a column that keeps its scale. */
export function isCanonicalDecimal(text: string): boolean {
  return /^(?!-[0.]+$)-?(0|[1-9]\d*)(\.\d+)?$/.test(text);
}

/** The same, for a column of cents. */
export function isCanonicalMoney(text: string): boolean {
  return text.at(-3) === '.' && isCanonicalDecimal(text);
}

/** A value in COPY's text format, escaped as PostgreSQL escapes it. Objects are JSON, and a list of numbers is an array. */
function copyValue(value: unknown): string {
  if (typeof value === 'string')
    return value.search(ESCAPED) < 0 ? value : value.replace(ESCAPED, (it) => COPY_ESCAPES[it] ?? it);
  if (typeof value === 'number') return String(value);
  if (typeof value === 'boolean') return value ? 't' : 'f';
  if (value === null || value === undefined) return '\\N';
  if (Array.isArray(value) && typeof value[0] === 'number') return `{${value.join()}}`;
  // JSON has no raw tabs or line feeds, so only its backslashes need escaping.
  return JSON.stringify(value).replaceAll('\\', '\\\\');
}

/** Writes these columns of each record as a row of COPY's text. Most cells repeat the one above, and are not encoded again. */
export function rowEncoder(columns: readonly string[]): (record: object) => string {
  const above: unknown[] = columns.map(() => undefined);
  const cells = above.map(copyValue);
  return (record) => {
    for (let at = 0; at < columns.length; at++) {
      const value = (record as Readonly<Record<string, unknown>>)[columns[at] as string];
      if (value === above[at]) continue;
      above[at] = value;
      cells[at] = copyValue(value);
    }
    return cells.join('\t');
  };
}
