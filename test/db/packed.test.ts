import { expect, test } from 'vitest';
import { dayNumber, orBlank, PackedRows } from '../../src/db/packed.js';
import { sql } from '../../src/db/session.js';
import { Town } from '../support/town.js';

const packing = {
  columns: ['id', dayNumber('day'), orBlank('note')],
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

test('a null that the packing did not expect is an error, not a shifted column', async () => {
  const town = await Town.open();
  const source = sql`(values ('1', 1, null::date, 'x')) t (account, id, day, note)`;
  const rows = await town.database.connect((session) => PackedRows.load(session, source, packing));
  expect(() => rows.of('1')).toThrow();
});
