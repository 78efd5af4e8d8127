import { own } from '../../core/collections.js';
import { Refusal, type TariffProblem } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { dollars, unitPrice, withCommas } from '../../core/words.js';
import { orRefusal, quote, type PricedBill } from '../bill.js';
import { drawsOn, winterAverage } from '../winter-average.js';
import type { Example } from './schema.js';
import type { Tariff } from './tariff.js';
import type { Path } from './yaml-source.js';

export interface CheckResult extends TariffProblem {
  readonly severity: 'error' | 'warning';
}

type Found = readonly [Path, string];

function averagedInputs(tariff: Tariff, example: Example): Record<string, string> {
  const entries = tariff.averages.flatMap((rule) => {
    const use = (rule.name ? own(example.average_use, rule.name) : example.winter_use) ?? [];
    const average = winterAverage(
      rule,
      use.map((gallons, month) => ({ period: String(month), gallons, days: 30 })),
    );
    return Object.entries(tariff.definition.inputs).flatMap(([name, input]): [string, string][] =>
      average && input.source === 'winter_average' && drawsOn(input, rule)
        ? [[name, tariff.inUnitOf(input, average.gallons)]]
        : [],
    );
  });
  return Object.fromEntries(entries);
}

function describeOutcome(result: PricedBill | Refusal): string {
  if (result instanceof Refusal) return `is refused: ${result.message}`;
  const lines = result.lines.map(
    (line) =>
      `\n  ${line.description}: ${withCommas(line.quantity)} ${line.unit} × ${unitPrice(line)} = ${dollars(line.amount)}`,
  );
  return `comes to ${result.total}${lines.join('')}`;
}

function faultOfExample(tariff: Tariff, example: Example, wanted: string, taxExempt: boolean): string | undefined {
  const { schedule, from, to, first, final } = example;
  const inputs = { ...averagedInputs(tariff, example), ...example.inputs };
  const result = orRefusal(() => quote(tariff, { schedule, from, to, first, final, inputs, taxExempt }));
  const isRefused = result instanceof Refusal;
  const agrees = wanted === 'refused' ? isRefused : !isRefused && Exact.of(wanted).equals(Exact.of(result.total));
  return agrees
    ? undefined
    : `the example expects ${wanted}${taxExempt ? '' : ' with tax'}, but ${schedule} ${describeOutcome(result)}`;
}

function failedExamples(tariff: Tariff): Found[] {
  return tariff.definition.examples.flatMap((example, index): Found[] => {
    const { total, with_tax: withTax } = example;
    const fault =
      faultOfExample(tariff, example, total, true) ?? (withTax && faultOfExample(tariff, example, withTax, false));
    return fault ? [[['examples', index], fault]] : [];
  });
}

function gaps({ versions }: Tariff): Found[] {
  return versions.flatMap(({ unknownFrom, path }, index): Found[] => {
    const next = versions[index + 1];
    if (!unknownFrom || !next || next.effective <= unknownFrom) return [];
    return [
      [
        [...path, 'unknown_from'],
        `gap: no version covers ${unknownFrom} to ${next.effective}, so those cycles are refused`,
      ],
    ];
  });
}

/** A misspelt price would otherwise leave a default of the right name in force. */
function unusedPrices(tariff: Tariff): Found[] {
  const written = new Map<string, { path: Path; isUsed: boolean }>();
  for (const version of tariff.versions) {
    for (const [code, { layers }] of version.schedules) {
      const { values } = tariff.plan(version, code);
      for (const layer of layers) {
        for (const name of Object.keys(layer.values ?? {})) {
          const path = [...layer.path, name];
          written.set(path.join('.'), {
            path,
            isUsed: values.has(name) || (written.get(path.join('.'))?.isUsed ?? false),
          });
        }
      }
    }
  }
  return [...written.values()]
    .filter((it) => !it.isUsed)
    .map(({ path }) => [path, `no formula uses "${path.at(-1)}"; check its spelling`]);
}

/** A carried-over schedule keeps its own prices, even against a later version's values. */
function outrankedValues({ versions }: Tariff): Found[] {
  return versions.flatMap((version) =>
    [...version.schedules].flatMap(([code, { layers, effective }]) => {
      const [kept, fresh] = layers;
      if (!fresh || effective === version.effective) return [];
      return Object.keys(fresh.values ?? {})
        .filter((name) => own(kept?.values, name) !== undefined)
        .map((name): Found => [
          [...fresh.path, name],
          `${code} is carried over with its own "${name}", so this one does not apply to it; give it under "prices"`,
        ]);
    }),
  );
}

function proratedWater(tariff: Tariff): Found[] {
  const newest = tariff.version('newest');
  const written = [...newest.schedules.keys()].flatMap((code) => tariff.plan(newest, code).written);
  const lines = new Map(written.map(({ line, path }) => [line, path]));
  return [...lines]
    .filter(([line]) => line.prorate && own(tariff.definition.inputs, line.quantity ?? '')?.source === 'use')
    .map(([, path]) => [
      path,
      '"prorate" shrinks the metered water itself; to prorate the sizes of tiers, write "prorate_tiers"',
    ]);
}

function droppedSchedules({ versions }: Tariff): Found[] {
  const newest = versions.at(-1);
  const previous = versions.at(-2);
  const dropped = [...(previous?.schedules.keys() ?? [])].filter((code) => !newest?.schedules.has(code));
  if (!newest || dropped.length === 0) return [];
  return [
    [newest.path, `version ${newest.id} drops ${dropped.join(', ')}; to keep them, give prices or "carry_over: all"`],
  ];
}

/** What is wrong with a tariff that does load. Errors that stop it loading are thrown as a TariffError. */
export function checkTariff(tariff: Tariff): CheckResult[] {
  const graded = (severity: CheckResult['severity'], found: readonly Found[]): CheckResult[] =>
    found.map(([path, message]) => ({ severity, ...tariff.locate(path), message }));
  return [
    ...tariff.flaws.map((flaw): CheckResult => ({ severity: 'error', ...flaw })),
    ...graded('error', failedExamples(tariff)),
    ...tariff.doubts().map((doubt): CheckResult => ({ severity: 'warning', ...doubt })),
    ...graded(
      'warning',
      [gaps, unusedPrices, outrankedValues, proratedWater, droppedSchedules].flatMap((find) => find(tariff)),
    ),
  ];
}
