import type { Command } from 'commander';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describeProblem, OutfallError, TariffError } from '../../core/errors.js';
import { count } from '../../core/words.js';
import { checkTariff, type CheckResult } from '../../engine/tariff/check.js';
import { priceChanges, priceRows } from '../../engine/tariff/prices.js';
import { tariffJsonSchema } from '../../engine/tariff/schema.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import { describeDates } from '../../engine/tariff/versions.js';
import { describeTax } from '../../engine/tax.js';
import { builtInTariffs, loadTariff, readTariffFiles } from '../../ingest/tariff-files.js';
import { asText, formatOption, subcommand, withExample } from '../options.js';
import { printJson, printRows, tableOf, type Format } from '../rows.js';
import { EXIT, note, say } from '../terminal.js';

const NAMED = 'a built-in tariff or a path (default: the one in the database)';

async function tariffNamed(command: Command, name: string | undefined): Promise<Tariff> {
  if (name !== undefined) return loadTariff(name);
  const [{ withContext }, { currentTariff }] = await Promise.all([
    import('../connect.js'),
    import('../../db/tariffs.js'),
  ]);
  return withContext(command, async ({ database }) => (await database.connect(currentTariff)).tariff);
}

async function check(name: string, { format }: { format: Format }): Promise<void> {
  const { folder, files } = readTariffFiles(name);
  let tariff: Tariff | undefined;
  let results: CheckResult[];
  try {
    results = checkTariff((tariff = new Tariff(files)));
  } catch (error) {
    if (!(error instanceof TariffError)) throw error;
    results = error.problems.map((problem) => ({ severity: 'error', ...problem }));
  }
  const located = results.map((result) => ({ ...result, file: join(folder, result.file) }));
  const errors = results.filter((result) => result.severity === 'error').length;
  if (errors > 0) process.exitCode = EXIT.failed;
  if (format !== 'table') return printRows(format, ['severity', 'file', 'line', 'message'], located);
  const { schedules = {}, examples = [], versions = [] } = tariff?.definition ?? {};
  const checked = `${count(Object.keys(schedules).length, 'schedule')}, ${count(versions.length, 'version')}, ${count(examples.length, 'worked example')}`;
  await say(
    ...located.map((it) => describeProblem({ ...it, message: `${it.severity}: ${it.message}` })),
    errors > 0 ? `${name} has ${count(errors, 'error')}.` : `${name} is sound: ${checked}.`,
  );
}

async function show(
  name: string | undefined,
  options: { prices: string; schedule?: string; format: Format },
  command: Command,
): Promise<void> {
  const tariff = await tariffNamed(command, name);
  const version = tariff.version(options.prices);
  const only = options.schedule && tariff.scheduleCode(options.schedule);
  const rows = priceRows(tariff, version).filter((row) => !only || row.schedule === only);
  const columns = ['schedule', 'name', 'price', 'authority'];
  if (options.format !== 'table') return printRows(options.format, columns, rows);
  const schedules = [...version.schedules.keys()].filter((code) => !only || code === only);
  const described = schedules.map((code) => ({
    schedule: code,
    ...tariff.schedule(code),
    inputs: [...tariff.inputsOf(code).keys()].join(' '),
  }));
  await say(
    tariff.definition.title,
    '',
    tableOf(
      tariff.versions.map((it) => ({ version: it.id, applies: describeDates(it), authority: it.authority })),
      ['version', 'applies', 'authority'],
    ),
    '',
    tableOf(described, ['schedule', 'kind', 'title', 'inputs']),
    '',
    `Prices of version ${version.id}`,
    tableOf(rows, columns),
    ...tariff.definition.tax.map(describeTax),
    ...(tariff.definition.assumptions.length > 0
      ? ['', 'Assumptions to confirm', ...tariff.definition.assumptions.map((text) => `- ${text}`)]
      : []),
  );
}

function diff(
  first: string,
  second: string | undefined,
  options: { from?: string; to: string; format: Format },
): Promise<void> {
  const before = loadTariff(first);
  const after = loadTariff(second ?? first);
  const to = after.version(options.to);
  const previous = second === undefined ? after.versions[after.versions.indexOf(to) - 1]?.id : 'newest';
  if (!previous && !options.from)
    throw new OutfallError(`Version ${to.id} is the first. Name a second tariff, or a version with --from.`);
  const from = before.version(options.from ?? previous ?? '');
  note(`From version ${from.id} of ${first} to version ${to.id} of ${second ?? first}`);
  return printRows(
    options.format,
    ['schedule', 'name', 'before', 'after', 'percent'],
    priceChanges(priceRows(before, from), priceRows(after, to)),
  );
}

async function copy(folder: string, { tariff: name }: { tariff?: string }, command: Command): Promise<void> {
  if (existsSync(folder)) throw new OutfallError(`${folder} already exists. Choose a new folder.`);
  const { files } = await tariffNamed(command, name);
  for (const [file, text] of Object.entries({
    ...files,
    'tariff.schema.json': JSON.stringify(tariffJsonSchema(), null, 2),
  })) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text.replace('$schema=../', '$schema=./'));
  }
  await say(
    `Wrote ${count(Object.keys(files).length, 'file')} to ${folder}. Edit them, then run "outfall tariff check ${folder}".`,
  );
}

async function add(
  name: string,
  { reason, format }: { reason?: string; format: Format },
  command: Command,
): Promise<void> {
  const [{ withContext }, { addTariffCase }, { printTariffChange }] = await Promise.all([
    import('../connect.js'),
    import('../../use-cases/tariffs.js'),
    import('./setup.js'),
  ]);
  const { files } = readTariffFiles(name);
  await withContext(
    command,
    async (context) => printTariffChange(command, context, await addTariffCase.act(context, { files, reason }), format),
    { need: addTariffCase.role },
  );
}

export function tariff(command: Command): void {
  withExample(command, 'tariff show mesa-wastewater');
  subcommand(command, 'list', 'List the built-in tariffs', 'list')
    .addOption(formatOption())
    .action(({ format }: { format: Format }) =>
      printRows(
        format,
        ['name', 'title'],
        builtInTariffs().map((name) => loadTariff(name).definition),
      ),
    );
  subcommand(
    command,
    'check <name|path>',
    'Report faults with their file and line, and run the worked examples',
    'check ./my-tariff',
  )
    .addOption(formatOption())
    .action(check);
  subcommand(
    command,
    'show',
    'Print the versions, schedules, prices and assumptions',
    'show mesa-wastewater --prices 2023 --schedule S1.1',
  )
    .argument('[name|path]', NAMED)
    .option('--prices <version>', 'the version to show', 'newest')
    .option('--schedule <code>', 'only this schedule')
    .addOption(formatOption())
    .action(show);
  subcommand(
    command,
    'diff <name|path> [other]',
    'Print the changes in price between two versions or two tariffs',
    'diff mesa-wastewater --from 2018 --to 2024',
  )
    .option('--from <version>', "the earlier version (default: the one before, or the first tariff's newest)")
    .option('--to <version>', 'the later version', 'newest')
    .addOption(formatOption())
    .action(diff);
  subcommand(command, 'copy <folder>', 'Write a tariff to a new folder, to edit', 'copy ./my-tariff --tariff smcfd')
    .option('--tariff <name|path>', NAMED)
    .action(copy);
  subcommand(
    command,
    'add <name|path>',
    'Load a new version, or a whole tariff, into the database',
    'add 2025.yaml --reason "Resolution 12300"',
  )
    .option('--reason <text>', 'why, for the audit trail', asText)
    .addOption(formatOption())
    .action(add);
  subcommand(command, 'schema', 'Print the JSON Schema of a tariff file', 'schema > tariff.schema.json').action(() =>
    printJson(tariffJsonSchema()),
  );
}
