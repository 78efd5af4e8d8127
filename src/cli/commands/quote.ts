import type { Command } from 'commander';
import { OutfallError } from '../../core/errors.js';
import { dollars, quoted } from '../../core/words.js';
import { asQuoted, quote } from '../../engine/bill.js';
import { explainItem, explainTaxes } from '../../engine/explain.js';
import { parseFlag } from '../../engine/inputs.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import { loadTariff } from '../../ingest/tariff-files.js';
import { withoutOptimiser } from '../../tuning.js';
import { describeLines } from '../lines.js';
import {
  asDate,
  asPairs,
  asQuantity,
  formatOption,
  withExample,
  withFileOptions,
  type FileOptions,
} from '../options.js';
import { printReport, tableOf, type Format } from '../rows.js';

interface QuoteOptions extends FileOptions {
  readonly tariff?: string;
  readonly schedule?: string;
  readonly from?: string;
  readonly to?: string;
  readonly first?: boolean;
  readonly final?: boolean;
  readonly batch?: string;
  readonly tax?: string;
  readonly explain?: boolean;
  readonly format: Format;
}

const LINE_COLUMNS = ['code', 'description', 'quantity', 'unit', 'price', 'per', 'amount', 'authority'];

function tariffFor(name: string, { tax }: QuoteOptions): Tariff {
  const tariff = loadTariff(name);
  if (tax === undefined) return tariff;
  if (tariff.definition.tax.length > 0) throw new OutfallError(`${name} has tax rates of its own. Leave out --tax.`);
  return new Tariff({ ...tariff.files, 'tax.yaml': `tax: [{ from: 1900-01-01, percent: ${tax}, authority: --tax }]` });
}

function quoteOne(
  tariff: Tariff,
  schedule: string,
  { tax_exempt: exempt = 'no', ...inputs }: Record<string, string>,
  options: QuoteOptions,
): Promise<void> {
  const { from, to, first, final } = options;
  const item = { schedule, from, to, first, final, inputs };
  const taxExempt = parseFlag(exempt);
  if (taxExempt === undefined) throw new OutfallError(`tax_exempt is ${quoted(exempt)}, but it must be yes or no.`);
  const { lines, total } = quote(tariff, { ...item, taxExempt });
  const rows = [...lines, { code: 'total', description: 'Total', amount: total }];
  return printReport(options.format, { total, lines }, LINE_COLUMNS, rows, () => {
    if (!options.explain) return [tableOf(rows, LINE_COLUMNS.slice(1))];
    const explained = explainItem(tariff, asQuoted(tariff, item));
    const tax = explainTaxes(tariff, { items: [asQuoted(tariff, item)], taxExempt });
    return [
      explained.title,
      ...explained.steps.map((step) => `  ${step}`),
      '',
      ...describeLines([...explained.lines, ...tax]),
      '',
      `Total: ${dollars(total)}`,
    ];
  });
}

export function quoteCommand(command: Command): void {
  command
    .argument('[inputs...]', 'the inputs, as name=value', asPairs)
    .option('--tariff <name|path>', 'a built-in tariff, a YAML file or folder, or an OWRS file')
    .option('--schedule <code>', 'the schedule or fee')
    .option('--from <date>', "the cycle's first read date; without dates, the newest prices apply", asDate)
    .option('--to <date>', "the cycle's last read date", asDate)
    .option('--first', "it is the account's first bill")
    .option('--final', 'it is the final bill')
    .option('--tax <percent>', 'add tax at this rate', asQuantity)
    .option('--explain', 'show the arithmetic')
    .option('--batch <file>', 'price every row of a file, and write it back as CSV with total and error')
    .addOption(formatOption());
  withExample(
    withFileOptions(command),
    'quote --tariff mesa-wastewater --schedule S1.1 winter_average=6000',
    'quote --tariff smcfd --batch cases.csv',
  );
  command.action(async (inputs: Record<string, string> | never[], options: QuoteOptions) => {
    const { tariff, schedule, batch, from, to } = options;
    const given = Array.isArray(inputs) ? {} : inputs;
    if (batch !== undefined) {
      if (schedule ?? from ?? to ?? options.first ?? options.final ?? Object.keys(given)[0])
        command.error('error: with --batch, the schedule, dates and inputs are columns of the file');
      const { quoteBatch } = await import('./quote-batch.js');
      return quoteBatch(
        batch,
        tariff === undefined ? undefined : tariffFor(tariff, options),
        command.getOptionValueSource('format') === 'default' ? { ...options, format: 'csv' } : options,
      );
    }
    if (!tariff || !schedule) return command.error('error: give --tariff and --schedule, or --batch');
    if (!from !== !to) command.error('error: give both --from and --to, or neither');
    return withoutOptimiser(() => quoteOne(tariffFor(tariff, options), schedule, given, options));
  });
}
