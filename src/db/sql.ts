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
