import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findProgram } from '../../soak/servers.js';
import { monthly, READS, Town } from '../support/town.js';

const LONG_NAME = 'Łukasz Dvořák-Nguyễn y Muñoz, Trustee of the Ångström Family Revocable Living Trust (of 1999) <b>';

test.skipIf(!findProgram('pdftotext'))(
  'each bill is one page, however long its name and its lines, with its address in the window',
  async () => {
    const town = await Town.open('smcfd');
    await town.load(
      'accounts',
      `account,schedule,start,name,address\n1,light-commercial,2023-01-15,"${LONG_NAME}","12 Weir Avenue, Demo Town, AZ 85000"\n2,single-family,2024-01-01,,`,
    );
    await town.load('reads', READS + monthly(1, '2023-04', Array(13).fill(30_000)));
    await town.load(
      'charges',
      `account,date,fee,reference\n${Array.from({ length: 40 }, (_, n) => `1,2024-04-02,site-visit,R${n}`).join('\n')}`,
    );
    await town.run('2024-04', { billDate: '2024-05-01' });
    const path = join(town.folder, 'april.pdf');
    await town.ok(['pdf', path, '--run', '1']);

    const text = (...options) => execFileSync('pdftotext', [...options, path, '-']).toString();
    const pages = text('-layout').split('\f').slice(0, -1);
    expect(pages).toHaveLength(2);
    expect(pages[0]).toMatch(
      /Amount due +\$4,466.95.*2024-05-22.*30,000 gal.*17 more lines.*\$1,785.00.*return this part/s,
    );
    expect(text('-l', '1', '-x', '63', '-y', '150', '-W', '290', '-H', '81').replace(/\s+/g, ' ').trim()).toBe(
      `${LONG_NAME} 12 Weir Avenue Demo Town, AZ 85000`,
    );

    expect(await town.outfall(['pdf', `${path}2`, '--period', '2020-01'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/nothing to print/),
    });
    expect(existsSync(`${path}2`)).toBe(false);
  },
);

test.skipIf(!findProgram('pdftotext'))('a bill priced on a winter average says so', async () => {
  const town = await Town.open();
  await town.load('accounts', 'account,schedule,start\n1,S1.1,2023-11-15');
  await town.load('reads', READS + monthly(1, '2023-12', [6000, 9000, 7000, 8000, 20_000]));
  await town.run('2024-04', { acceptWarnings: true });
  const path = join(town.folder, 'april.pdf');
  await town.ok(['pdf', path, '--period', '2024-04']);
  expect(execFileSync('pdftotext', [path, '-']).toString()).toMatch(/winter average of 7,000\s+gallons/);
});
