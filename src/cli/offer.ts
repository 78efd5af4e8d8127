import { Argument, Option, type Command } from 'commander';
import { own } from '../core/collections.js';
import { readSmallFile } from '../ingest/text-file.js';
import { together } from '../office/context.js';
import { isRequired, type Field, type Fields, type Typed } from '../office/fields.js';
import type { AnyUseCase, UseCase } from '../office/use-case.js';
import { withContext } from './connect.js';
import { asPairs, formatOption, typedInput, withExample } from './options.js';
import { printRows, type Format } from './rows.js';
import { EXIT, tell } from './terminal.js';

/** Makes a command of a use case: an argument or a flag for each of its fields. */

const VALUE_NAMES: Partial<Record<Field['control'], string>> = {
  account: 'id',
  date: 'date',
  month: 'YYYY-MM',
  figure: 'number',
  choice: 'name',
  files: 'file',
  pairs: 'name=value...',
};

function flagOf(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function helpOf(name: string, { label, hint, choices, control }: Field): string {
  const repeatsName = hint && label.toLowerCase().replaceAll(' ', '-') === flagOf(name);
  const listed =
    control === 'choice' && typeof choices === 'object' ? ` (${choices.map(([value]) => value).join(', ')})` : '';
  return `${[!repeatsName && label.toLowerCase(), hint].filter(Boolean).join(': ')}${listed}`;
}

/** After a flag, a value by itself is the only one that there can be. */
function asNamedValues(text: string, pairs?: Record<string, string>): Record<string, string> {
  return asPairs(text.includes('=') ? text : `=${text}`, pairs, true);
}

function declare(command: Command, name: string, field: Field): void {
  const { control, isArgument } = field;
  if (isArgument) {
    const usage = control === 'pairs' ? `[${name}...]` : isRequired(field) ? `<${name}>` : `[${name}]`;
    const argument = new Argument(
      usage,
      control === 'pairs' ? `${field.label.toLowerCase()}, as name=value` : helpOf(name, field),
    );
    command.addArgument(
      control === 'pairs'
        ? argument.argParser<Record<string, string>>((text, pairs) => asPairs(text, pairs))
        : argument,
    );
    return;
  }
  const option = new Option(
    `--${flagOf(name)}${control === 'tick' ? '' : ` <${VALUE_NAMES[control] ?? 'text'}>`}`,
    helpOf(name, field),
  );
  command.addOption(
    (control === 'pairs' ? option.argParser(asNamedValues) : option).makeOptionMandatory(isRequired(field)),
  );
}

/** What a use case says is worded as done, so a dry run ends with this. */
export const DRY_RUN = 'That is what would happen. Nothing was changed.';

function typedOn(command: Command, fields: Fields): Typed {
  const positions = command.registeredArguments.map((argument, at): [string, unknown] => [
    argument.name(),
    command.processedArgs[at],
  ]);
  const given = Object.entries({ ...command.opts(), ...Object.fromEntries(positions) }).filter(
    ([, value]) => value !== undefined && !Array.isArray(value),
  );
  return Object.fromEntries(
    given.map(([name, value]) => [
      name,
      own(fields, name)?.control === 'files' ? { [String(value)]: readSmallFile(String(value)) } : value,
    ]),
  );
}

/** For a command that has its own way to print the result. What the use case refuses to take is wrong usage. */
export function actOn<Input, Result>(
  command: Command,
  useCase: UseCase<Input, Result>,
  typed: object,
): Promise<Result> {
  const input = typedInput(command, useCase, typed);
  return withContext(command, (context) => useCase.act(context, input), { need: useCase.role });
}

export function offer(command: Command, useCase: AnyUseCase): void {
  const { name, about, examples = [], fields, role, isSecret } = useCase;
  for (const [key, field] of Object.entries(fields)) declare(command, key, field);
  if (!isSecret) command.option('--dry-run', 'only say what it would do');
  if (useCase.hasTable) command.addOption(formatOption());
  if (about) command.addHelpText('after', `\n${about}`);
  withExample(command, ...examples.map((example) => `${name} ${example}`)).action(async () => {
    const typed = typedOn(command, fields);
    typedInput(command, useCase, typed);
    const isPreview = Boolean(typed.dryRun);
    const { sentences, isPartial, table } = await withContext(
      command,
      (context) => together({ ...context, isPreview }, (joined) => useCase.perform(joined, typed)),
      { need: role },
    );
    const { format = 'table' } = command.opts<{ format?: Format }>();
    if (table && (format !== 'table' || table.rows.length > 0)) await printRows(format, table.columns, table.rows);
    await tell(format, ...sentences, ...(isPreview ? [DRY_RUN] : []));
    if (isPartial) process.exitCode = EXIT.partly;
  });
}

/** `user role` becomes the subcommand `role`. */
export function offerUnder(parent: Command, ...useCases: AnyUseCase[]): void {
  for (const useCase of useCases)
    offer(parent.command(useCase.name.split(' ')[1] ?? '').description(useCase.title), useCase);
}
