import { expect, test } from 'vitest';
import { Change } from '../../src/audit/change.js';
import { Town } from '../support/town.js';

const reading = (overrides) => ({
  account: 'A',
  meter: 'M',
  date: '2024-03-01',
  time: '08:00:00',
  reading: '12.50',
  kind: 'actual',
  line: 1,
  ...overrides,
});
const payment = (amount) => ({ account: 'A', date: '2024-03-01', amount, reference: 'R', line: 1 });

async function sealed(town, work) {
  const event = await town.database.transaction(async (session) => {
    const change = new Change(session);
    await work(change);
    return change.record({ actor: 'clerk', action: 'test', summary: 'Test' });
  });
  return town.query('select first_id, last_id, row_count from seals where event_id = $1 order by first_id', [event]);
}

test('a seal is of what is stored, however a value was written', async () => {
  const town = await Town.open();
  const oddities = [
    {},
    { meter: 'tab\t line\n back\\slash \\N \v é 水 \ud83d' },
    { reading: '012.5' },
    { reading: '.5' },
    { reading: '-0.0' },
    { reading: '1e3' },
    { date: '2024-3-1' },
    { time: '8:00' },
    { time: '23:59:60' },
    { line: '+01' },
  ];
  for (const oddity of oddities) await sealed(town, (change) => change.add('readings', [reading(), reading(oddity)]));
  for (const amount of ['5', '5.1', '5.10', '5.105', '-0.00'])
    await sealed(town, (change) => change.add('unmatched_payments', [payment(amount)]));
  expect([await town.count('readings'), await town.faults()]).toEqual([20, []]);
});

test('rows that come in several steps are sealed in parts of bounded size, and a changed one is named', async () => {
  const town = await Town.open();
  await town.query(`select setval('readings_id_seq', 19996)`);
  const parts = await sealed(town, async (change) => {
    await change.add('readings', [reading(), reading()]);
    await change.add('readings', [reading(), reading()]);
    await change.add('readings', [reading({ reading: '07' })]);
  });
  expect(parts).toEqual([
    { first_id: 19997, last_id: 19999, row_count: 3 },
    { first_id: 20000, last_id: 20001, row_count: 2 },
  ]);
  expect(await town.faults()).toEqual([]);
  await town.query(
    'alter table readings disable trigger all; update readings set reading = 1 where id in (19999, 20000)',
  );
  expect(await town.faults()).toEqual([
    'readings 19999 (account A): altered after it was sealed',
    'readings 20000 (account A): altered after it was sealed',
  ]);
});
