import { expect, test } from 'vitest';
import { bytesOf } from '../../src/db/bytes.js';
import { dayNumber } from '../../src/db/cells.js';
import { PackedRows } from '../../src/db/packed.js';
import { sql } from '../../src/db/session.js';
import { amongAccounts } from '../../src/db/sql.js';
import { Town } from '../support/town.js';

const packing = {
  columns: ['id', dayNumber('day'), 'note'],
  unpack: (cells, account) => [account, cells.whole(), cells.date(), cells.text()],
  order: (a, b) => a[1] - b[1],
};

test("an account's rows are found and put in order, however they arrive", async () => {
  const town = await Town.open();
  const source = sql`(values
    ('1', 9007199254740991, date '1900-01-01', null), ('10', 2, '9999-12-31', '水 é'), ('1', 1, '2024-02-29', 'a\tb'), ('1', 3, '1969-12-31', '')
  ) t (account, id, day, note)`;
  const rows = await town.database.connect((session) => PackedRows.load(session, source, packing));
  expect([rows.accounts(), rows.of('10'), rows.of('2')]).toEqual([['1', '10'], [['10', 2, '9999-12-31', '水 é']], []]);
  expect(rows.of('1')).toEqual([
    ['1', 1, '2024-02-29', 'a\tb'],
    ['1', 3, '1969-12-31', ''],
    ['1', 9007199254740991, '1900-01-01', ''],
  ]);
});

test('accounts can be asked for in any order, again, and where they have no rows', async () => {
  const town = await Town.open();
  const source = sql`(select (n % 7 * 2)::text as account, n as id, date '2024-01-02' as day, '' as note from generate_series(1, 21) n) t`;
  const rows = await town.database.connect((session) => PackedRows.load(session, source, packing));
  const idsOf = (account) => [...Array(22).keys()].filter((n) => n > 0 && String((n % 7) * 2) === account);
  const accounts = ['', ...Array.from({ length: 14 }, (_, at) => String(at)), 'z'];
  for (const account of accounts.flatMap((first) => accounts.flatMap((second) => [first, second])))
    expect([rows.has(account), rows.of(account).map((row) => row[1])]).toEqual([
      idsOf(account).length > 0,
      idsOf(account),
    ]);
});

test('a null that the packing did not expect is an error, not a shifted column', async () => {
  const town = await Town.open();
  const source = sql`(values ('1', 1, null::date, 'x')) t (account, id, day, note)`;
  const rows = await town.database.connect((session) => PackedRows.load(session, source, packing));
  expect(() => rows.of('1')).toThrow();
});

test('any text comes back as it is stored, and finds its own account', async () => {
  const town = await Town.open();
  const names = ["O'Neil", 'a\\b', '"q", {r}', '$1 $&', '\\N', 'NULL', 'two\nlines\r\t', "'); select 1; --"];
  const table = sql`(select name as account, 1 as id, date '2024-01-02' as day, name as note from unnest(${names}::text[]) name) t`;
  const remarked = { ...packing, remark: sql`case when note like 'O%' then 'first named' end` };
  const load = (among) =>
    town.database.connect((session) => PackedRows.load(session, sql`${table} where ${amongAccounts(among)}`, remarked));
  for (const name of names) {
    for (const among of [[name], { first: name, last: name }]) {
      const rows = await load(among);
      expect([rows.accounts(), rows.of(name)]).toEqual([[name], [[name, 1, '2024-01-02', name]]]);
    }
  }
  expect(Object.fromEntries((await load(names)).remarks)).toEqual({
    first: new Set(["O'Neil"]),
    named: new Set(["O'Neil"]),
  });
});

test('an account is not taken for one whose bytes spell it, or that it begins', async () => {
  const town = await Town.open();
  const names = ['é', 'Ã©', 'a\\b', 'a\\\\b', 'a', 'a\tb', 'ab'];
  const table = sql`(select name as account, 1 as id, date '2024-01-02' as day, name as note from unnest(${names}::text[]) name) t`;
  const rows = await town.database.connect((session) => PackedRows.load(session, table, packing));
  for (const name of names.flatMap((first) => names.flatMap((second) => [first, second])))
    expect(rows.of(name).map((row) => row[3])).toEqual([name]);
});

test('rows can be found by another column than their account', async () => {
  const town = await Town.open();
  const source = sql`(values (7, 2, date '2024-01-02', 'b'), (8, 1, '2024-01-03', 'c'), (7, 1, '2024-01-01', 'a')) t (bill, id, day, note)`;
  const rows = await town.database.connect((session) => PackedRows.load(session, source, { ...packing, key: 'bill' }));
  expect(['7', '8'].map((bill) => rows.of(bill).map((row) => row[3]))).toEqual([['a', 'b'], ['c']]);
});

test('rows are encoded whole and in order, across the pieces that they are gathered in', () => {
  const rows = Array.from({ length: 9000 }, (_, at) => `${at}\t水 é 😀\n`);
  expect(Buffer.concat(bytesOf(rows, (row, at) => `${at}${row}`)).toString()).toBe(
    rows.map((row, at) => `${at}${row}`).join(''),
  );
  expect(bytesOf([], String)).toHaveLength(0);
});
