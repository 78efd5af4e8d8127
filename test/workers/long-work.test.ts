import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { orderRebill, orderUnplanned } from '../../src/billing/corrections/rebill-job.js';
import { previewRebill } from '../../src/billing/corrections/rebill.js';
import { setTax } from '../../src/billing/corrections/tax-change.js';
import { lockFacts } from '../../src/db/locks.js';
import { spreading } from '../../src/db/spread.js';
import { BANK } from '../collections/office.js';
import { until } from '../support/command.js';
import { wordsOf } from '../support/scenario.js';
import { monthly, READS, Town } from '../support/town.js';

const TARIFF = `name: town
title: Made-up town
inputs:
  gallons: { unit: gallons, source: use }
  winter: { unit: gallons, source: winter_average }
winter_average: { months: [1, 2], lowest: 1, needs: 2, applies_from_month: 3 }
schedules:
  HOME:
    title: Home
    service: water
    lines:
      - { code: water, label: Water, quantity: gallons, per: 1000, price: 10 }
      - { code: sewer, label: Sewer, quantity: 'first(winter, 0)', per: 1000, price: 1 }
versions: [{ version: 1, authority: Made up, cycles_starting_from: 2020-01-01, prices: { HOME: {} } }]
ledger: { penalty: { percent: 10, authority: Made up } }
`;
const WAITING_FOR_A_LOCK = `select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`;
const HOMES = ['A', 'B', 'C', 'D', 'E'];
const TAX = { from: '2024-01-01', percent: '10', authority: 'Made up' };

/** A to E use 1,000 to 5,000 gallons a month, for $150 in all. January is billed, and a batch is two accounts. */
async function townOfBatches() {
  const town = await Town.open({ 'tariff.yaml': TARIFF }, { settings: BANK });
  await town.load('accounts', `account,schedule,start\n${HOMES.map((it) => `${it},HOME,2023-12-15`).join('\n')}`);
  const reads = HOMES.map((home, index) => monthly(home, '2024-01', Array(2).fill(1000 * (index + 1))));
  await town.load('reads', READS + reads.join(''));
  await town.ok(['run', '2024-01', '--bill-date', '2024-01-20']);
  await town.set({ batch_accounts: '2' });
  return town;
}

function startAutopay(town) {
  const leave = '--routing 091000019 --bank-account 12345678 --type checking --authorised 2024-01-01';
  return town.ok(wordsOf(`autopay add --account E ${leave}`));
}

/** Leaves its batches on the queue, as if the command had been stopped. */
async function beginRebill(town) {
  await orderRebill(town.context, { reason: 'Tax' }, await previewRebill(town.context, {}));
}

function pagesOf(town, file) {
  return execFileSync('pdftotext', [join(town.folder, file), '-'])
    .toString()
    .split('\f')
    .slice(0, -1);
}

async function owed(town) {
  return (await town.query('select sum(amount) as owed from receivables'))[0].owed;
}

describe('work that only reads', () => {
  async function outputsOf(town, lines) {
    const outputs = {};
    for (const line of lines) outputs[line] = await town.say(wordsOf(line));
    return outputs;
  }

  test('gives the same in several processes as in one', async () => {
    const lines = [
      'check 2024-03',
      'run 2024-02 --dry-run --bill-date 2024-02-20',
      'winter-average 2024',
      'averages --year 2024',
      'penalties --as-of 2024-03-01',
      'ach drafts.ach --date 2024-03-04 --dry-run',
      'tax 10 --from 2024-01-01 --authority Made-up',
      'rebill --marked --dry-run',
      'reconcile',
      'pdf bills.pdf --period 2024-01',
    ];
    const play = async () => {
      const town = await townOfBatches();
      await startAutopay(town);
      const outputs = await outputsOf(town, lines);
      return { outputs, pages: pagesOf(town, 'bills.pdf'), faults: await town.faults() };
    };
    const alone = await play();
    spreading.isForced = true;
    onTestFinished(() => void (spreading.isForced = false));
    expect(await play()).toEqual(alone);
    expect(Object.values(alone.outputs).filter(({ code }) => code !== 0 && code !== 3)).toEqual([]);
    expect(alone.outputs['penalties --as-of 2024-03-01'].said).toContain('$15.00');
    expect(alone).toMatchObject({ pages: { length: 5 }, faults: [] });
  });

  test('prints in parts, which together hold every page', async () => {
    const town = await townOfBatches();
    await town.ok(['pdf', 'whole.pdf', '--period', '2024-01']);
    await town.ok(['pdf', 'part.pdf', '--period', '2024-01', '--pages-per-file', '2']);
    const parts = readdirSync(town.folder).filter((name) => name.startsWith('part'));
    expect(parts.map((name) => pagesOf(town, name).length)).toEqual([2, 2, 1]);
    expect(parts.flatMap((name) => pagesOf(town, name))).toEqual(pagesOf(town, 'whole.pdf'));
  });
});

describe('marking and rebilling on the queue', () => {
  test('a late tax is marked and rebilled a batch at a time', async () => {
    const town = await townOfBatches();
    expect(await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'))).toContain('affects 5 posted bills');
    expect(await town.ok(wordsOf('rebill --marked --reason Tax'))).toContain(
      'Rebilled 5 bills, a net change of $15.00',
    );
    const done = await town.query(
      `select kind, count(*) from outbox where state = 'done' and run_id is null group by 1`,
    );
    expect(Object.fromEntries(done.map(({ kind, count }) => [kind, count]))).toEqual({
      'mark-batch': 3,
      'rebill-batch': 3,
    });
    expect([await owed(town), await town.rows('marked'), await town.faults()]).toEqual(['165.00', [], []]);
  });

  test('while marking is unfinished, what depends on it says so, and resume finishes it', async () => {
    const town = await townOfBatches();
    await setTax(town.context, TAX);
    const unfinished = { said: expect.stringContaining('Bills are still being marked, with 3 batches to go') };
    expect(await town.say(['marked'])).toMatchObject({ code: 0, ...unfinished });
    expect(await town.say(['close', '2024-01', '--reason', 'Done'])).toMatchObject({ code: 1, ...unfinished });
    expect(await town.say(['rebill', '--marked', '--dry-run'])).toMatchObject({ code: 1, ...unfinished });
    await town.ok(['resume']);
    expect(await town.rows('marked')).toHaveLength(5);
  });

  test('a batch whose bills have changed since the preview posts nothing, and its bills stay marked', async () => {
    const town = await townOfBatches();
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    await beginRebill(town);
    await town.load('reads', READS + monthly('E', '2024-01', [6000]), { correct: 'Misread' });
    expect((await town.say(['resume'])).said).toContain('still marked: rebill them again');
    expect((await town.rows('marked')).map((it) => it.account)).toEqual(['E']);
    expect(await owed(town)).toBe('160.00');
    await town.ok(wordsOf('rebill --marked --reason Tax'));
    expect(await town.ok(['resume'])).toContain('No run is unfinished');
    expect([await owed(town), await town.faults()]).toEqual(['176.00', []]);
  });

  test('a rebill that nobody confirms lists what a preview would have', async () => {
    const town = await townOfBatches();
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    await town.load('reads', READS + monthly('C', '2024-01', [900_000]), { correct: 'Misread' });
    const preview = await town.outfall(wordsOf('rebill --marked --dry-run --format csv'));
    const posted = await town.outfall(wordsOf('rebill --marked --reason Tax --format csv'));
    expect([posted.code, posted.stdout]).toEqual([3, preview.stdout]);
    expect(posted.stdout).toMatch(/C,2024-01,30.00,,,held,"Used 900,000/);
    expect(posted.stderr).toContain('Rebilled 4 bills, a net change of $12.00');
    expect([await owed(town), await town.faults()]).toEqual(['162.00', []]);
  });

  const misread = (town) => town.load('reads', READS + monthly('E', '2024-01', [6000]), { correct: 'Misread' });
  test.each([
    ['a read', misread, ['E'], '160.00'],
    ['the tax', (town) => setTax(town.context, { ...TAX, percent: '20' }), HOMES, '150.00'],
    ['the limit on back-billing', (town) => town.set({ back_billing_months: '1' }), HOMES, '150.00'],
    ['the cap on warnings', (town) => town.set({ accept_warnings_up_to: '500' }), HOMES, '150.00'],
    ['the approval limit', (town) => town.set({ adjustment_approval_above: '1' }), HOMES, '150.00'],
  ])('if %s changes while such a rebill is interrupted, it does not post the result', async (_, change, left, sum) => {
    const town = await townOfBatches();
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    await orderUnplanned(town.context, { reason: 'Tax', acceptWarnings: true });
    await change(town);
    expect(await town.say(['resume'])).toMatchObject({ code: 1, said: expect.stringContaining('the rebill began') });
    expect([(await town.rows('marked')).map((it) => it.account), await owed(town)]).toEqual([left, sum]);
  });

  test.each(['resume', 'rebill --marked --reason Again'])(
    '"%s" shows what an interrupted one posts, once',
    async (next) => {
      const town = await townOfBatches();
      await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
      await town.load('reads', READS + monthly('C', '2024-01', [900_000]), { correct: 'Misread' });
      await orderUnplanned(town.context, { reason: 'Tax' });
      const { code, said } = await town.say(wordsOf(next));
      expect([code, await owed(town)]).toEqual([3, '162.00']);
      expect(said).toMatch(
        /E +2024-01 +50.00 +55.00 +5.00 +rebill\nAn interrupted rebill has posted 4 bills, a net change of \$12.00/,
      );
      expect((await town.say(wordsOf(next))).said).not.toContain('interrupted');
    },
  );

  test('batches whose accounts have come to share meters work alone, and leave no mark on a reversed bill', async () => {
    const town = await townOfBatches();
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    await beginRebill(town);
    const readOn = (meters, days) => HOMES.map((home, at) => `${home},M${meters[at]}0,${days},1000,gal`);
    const later = [...readOn('12345', '2024-02-15,2024-03-15'), ...readOn('34512', '2024-03-15,2024-04-15')];
    await town.load('reads', ['account,meter,from,to,usage,unit', ...later].join('\n'));
    let finishing;
    await town.context.database.transaction(async (otherBatch) => {
      await lockFacts(otherBatch, 'shared');
      finishing = town.ok(wordsOf('rebill --marked --reason Again'));
      await until(async () => (await town.query(WAITING_FOR_A_LOCK)).length > 0);
      expect(await town.count('bills')).toBe(HOMES.length);
    });
    await finishing;
    expect([await town.rows('marked'), await owed(town)]).toEqual([[], '165.00']);
  });

  test('a rebill over the approval limit posts none of its batches', async () => {
    const town = await townOfBatches();
    await town.set({ adjustment_approval_above: '4' });
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    expect((await town.say(wordsOf('rebill --marked --reason Tax'))).said).toContain('approve');
    expect(await owed(town)).toBe('150.00');
  });

  test('a resumed rebill is dated the day on which it posts, and keeps within the approval limit', async () => {
    const town = await townOfBatches();
    await town.set({ adjustment_approval_above: '6' });
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    town.clock = new Date('2024-02-10T12:00:00Z');
    await beginRebill(town);
    await town.ok(wordsOf('adjust --account E --amount 4 --reason Fee'));
    expect((await town.say(['resume'])).said).toContain('it now needs approval');
    expect((await town.rows('marked')).map((it) => it.account)).toEqual(['E']);
    expect(await town.query(`select id from bills where issued_on = '2024-02-10'`)).toEqual([]);
  });

  test('a resumed rebill warns of a draft that it has made too large', async () => {
    const town = await townOfBatches();
    await startAutopay(town);
    await town.ok(wordsOf('tax 10 --from 2024-01-01 --authority Made-up'));
    await town.ok(wordsOf('rebill --marked --reason Tax --bill-date 2024-01-25'));
    vi.useFakeTimers({ toFake: ['Date'], now: new Date('2024-02-12T12:00:00Z'), shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    await town.ok(wordsOf('ach drafts.ach --date 2024-02-15'));
    await town.ok(wordsOf('tax 1 --from 2024-01-01 --authority Made-up'));
    await beginRebill(town);
    expect((await town.say(['resume'])).said).toContain('Account E will also be drafted $55.00');
  });
});
