import { addTariff, type TariffChange } from '../billing/corrections/tariff-change.js';
import { setTax } from '../billing/corrections/tax-change.js';
import { groupBy } from '../core/collections.js';
import { describeProblem } from '../core/errors.js';
import { listOf } from '../core/words.js';
import { checkTariff } from '../engine/tariff/check.js';
import { changesBetween, largeMoves } from '../engine/tariff/prices.js';
import { describeTax } from '../engine/tax.js';
import { ask, maybe, REASON_FIELD } from '../office/fields.js';
import { reportingUseCase, type Outcome } from '../office/use-case.js';
import { describeMarked } from './words.js';

function describeNewIntervals({ tariff, newIntervals }: TariffChange): string[] {
  if (newIntervals.length === 0) return [];
  const since = tariff.definition.interval_since;
  const reach = since
    ? `It applies from ${since}.`
    : 'It applies to every cycle that is not yet billed. If the old one was a mistake, add "interval_since: DATE" to the tariff, and the bills since then are marked.';
  return [`The billing interval has changed for ${listOf(newIntervals)}. ${reach}`];
}

function describeTaxes({ tariff, before }: TariffChange): string[] {
  const rates = tariff.definition.tax.map(describeTax);
  const earlier = before.definition.tax.map(describeTax);
  if (rates.join() === earlier.join()) return [];
  return rates.length > 0
    ? ['The tax rates are now:', ...rates.map((rate) => `  ${rate}`)]
    : ['There is no tax any more.'];
}

function describeWarnings({ tariff, before }: TariffChange): string[] {
  const known = new Set(checkTariff(before).map((it) => it.message));
  const fresh = checkTariff(tariff).filter((it) => it.severity === 'warning' && !known.has(it.message));
  const moves = groupBy(
    largeMoves(before, tariff),
    (it) => `In version ${it.version}, ${it.name} moves by more than half, from ${it.before} to ${it.after}`,
  );
  return [
    ...fresh.map((it) => `Warning: ${describeProblem(it)}`),
    ...[...moves].map(
      ([move, rows]) =>
        `Warning: ${move} (${listOf(rows.map((it) => it.schedule))}). If that is a slip, mend the file and add it again.`,
    ),
  ];
}

function outcomeOfChange(change: TariffChange | undefined): Outcome {
  if (!change) return { sentences: ['That is already in force, so nothing changed.'] };
  const { tariff, before, marked } = change;
  return {
    sentences: [
      `Stored ${tariff.name}, whose newest version is ${tariff.version('newest').id}. No posted bill was changed.`,
      ...describeNewIntervals(change),
      ...describeTaxes(change),
      ...describeWarnings(change),
      ...(marked === undefined
        ? ['The bills that it changes are marked next, a batch at a time.']
        : describeMarked(marked)),
    ],
    table: { columns: ['what', 'before', 'after'], rows: changesBetween(before, tariff) },
  };
}

export const addTariffCase = reportingUseCase(
  {
    name: 'tariff add',
    title: 'Add a tariff version',
    about: 'Give a file with a new version, or all the files of a whole tariff. Its differences are shown first.',
    role: 'administrator',
    fields: { files: ask.files('Tariff files'), reason: maybe(REASON_FIELD) },
  },
  (context, { files, reason }) => addTariff(context, files, reason),
  outcomeOfChange,
);

export const taxCase = reportingUseCase(
  {
    name: 'tax',
    title: 'Set a tax rate',
    role: 'administrator',
    fields: {
      percent: ask.quantity('Percent', { hint: '0 ends the tax' }),
      from: ask.date('From', { hint: 'for bills whose last cycle ends on or after it' }),
      authority: ask.text('Authority', { hint: 'the law that imposes it, which is printed on bills' }),
      name: maybe(ask.text('Name', { hint: 'where there are several taxes' })),
      service: maybe(ask.text('Service', { hint: 'to tax only some, with commas between them' })),
      allServices: ask.tick('All services', { hint: 'where the rate before taxed only some' }),
      rounding: maybe(
        ask.oneOf(
          'Rounding',
          { line: 'Each line by itself', once: 'Once for the bill' },
          { hint: 'if not as the rate before' },
        ),
      ),
    },
    check: ({ service, allServices }) =>
      Boolean(service && allServices) && ['allServices', 'do not also name a service'],
  },
  (context, { service, allServices, rounding, ...rate }) =>
    setTax(context, {
      ...rate,
      services: allServices ? 'all' : service?.split(','),
      perLine: rounding && rounding === 'line',
    }),
  outcomeOfChange,
);
