import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { packagePath } from '../../src/package-root.js';
import { PLAIN_ENV } from '../command.js';
import { secondsOf, timedAtOnce } from '../measure.js';
import { expectAll, numberSaid } from '../proof.js';
import { isTiny, type Bench, type Scene } from '../scene.js';
import { under, type Target } from '../sheet.js';

const AT_ONCE = under(0.3, ' s');
const PROGRAM = packagePath('bin/outfall.js');
const SANTA_MONICA_ROWS = 217_256;

function turnsOf(bench: Bench): number {
  return isTiny(bench.options) ? 1 : 15;
}

/** Node as a user would start it, with nothing preloaded to watch its memory. */
async function timeNode(bench: Bench, label: string, args: string[], says: RegExp, target?: Target): Promise<void> {
  for (let turn = 0; turn < turnsOf(bench); turn++) {
    let printed = '';
    const seconds = await secondsOf(
      () => (printed = execFileSync(process.execPath, args, { encoding: 'utf8', env: PLAIN_ENV })),
    );
    if (!says.test(printed)) throw new Error(`${label} did not say ${says}.`);
    bench.sheet.seconds(label, seconds, target);
  }
}

function timeQuote(bench: Bench, label: string, tariff: string): Promise<void> {
  const args = [PROGRAM, 'quote', '--tariff', tariff, '--schedule', 'S1.1', 'winter_average=6000'];
  return timeNode(bench, label, args, /Total.*\d\.\d\d/, AT_ONCE);
}

async function timeStudy(bench: Bench): Promise<void> {
  const shared = packagePath('../shared/santa-monica');
  if (!existsSync(shared)) return console.log(`The study of Santa Monica is skipped: there is no ${shared}.`);
  await bench.site('Study', async (site) => {
    const usage = site.path('usage.csv');
    writeFileSync(usage, gunzipSync(readFileSync(`${shared}/usage.csv.gz`)));
    for (let turn = 0; turn < turnsOf(bench); turn++) {
      const study = await timedAtOnce(site, ['study', '--tariff', `${shared}/rates-2016-03-01.owrs`, '--usage', usage]);
      expectAll('rows studied', numberSaid(study, /^All +(\d+)/m), SANTA_MONICA_ROWS);
      bench.sheet.seconds('Study of Santa Monica, 217,256 rows', study.seconds, under(1.5, ' s'));
      bench.sheet.memory('  peak memory of the study', study);
    }
  });
}

export const quickCommands: Scene = {
  rows: ['help', 'quote', 'study'],
  async measure(bench) {
    if (bench.wants('help', 'quote')) await timeNode(bench, 'Node, with nothing to run', ['--eval', ''], /^$/);
    if (bench.wants('help')) await timeNode(bench, 'outfall --help', [PROGRAM, '--help'], /Usage/, AT_ONCE);
    if (bench.wants('quote')) {
      await timeQuote(bench, 'outfall quote, on the built-in Mesa tariff', 'mesa-wastewater');
      await timeQuote(bench, "outfall quote, on that tariff's ten files", packagePath('tariffs/mesa-wastewater'));
    }
    if (bench.wants('study')) await timeStudy(bench);
  },
};
