import { Argument, Option, type Command } from 'commander';
import { createInterface } from 'node:readline/promises';
import { markedBillsQuery } from '../../billing/corrections/marks.js';
import { orderRebill, orderUnplanned } from '../../billing/corrections/rebill-job.js';
import { describePlan, type RebillPlan, type RebillResult } from '../../billing/corrections/rebill-plan.js';
import { isPosting, type RebillRequest } from '../../billing/corrections/rebill-rows.js';
import { previewRebill } from '../../billing/corrections/rebill.js';
import { recordsQuery, VOIDABLE, type RecordKind } from '../../billing/corrections/void.js';
import { warnOfDrafts } from '../../collections/autopay/needless.js';
import { OutfallError } from '../../core/errors.js';
import type { Context } from '../../office/context.js';
import { awaitCorrections, printQuery, withContext } from '../connect.js';
import { accountOption, asDate, asPeriod, asText, formatOption, withExample } from '../options.js';
import { showInterrupted, showPosted, showRebill } from '../rebill-report.js';
import type { Format } from '../rows.js';
import { note, tell } from '../terminal.js';

interface RebillOptions extends RebillRequest {
  readonly marked?: boolean;
  readonly reason?: string;
  readonly dryRun?: boolean;
  readonly yes?: boolean;
  readonly format: Format;
}

async function isConfirmed(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `).catch(() => '');
  terminal.close();
  return /^y/i.test(answer);
}

async function showPlan(context: Context, request: RebillRequest, format: Format): Promise<RebillPlan> {
  const plan = await previewRebill(context, request);
  await showRebill(format, plan);
  return plan;
}

/** Waits for a rebill's batches, if it has any, and says how it ended. */
async function seeThrough(
  command: Command,
  context: Context,
  cause: number | undefined,
  resultOf: () => RebillResult | Promise<RebillResult>,
  format: Format,
): Promise<void> {
  try {
    if (cause) await awaitCorrections(command, context, cause);
  } catch (error) {
    // The batches that did not fail are posted.
    for (const warning of await warnOfDrafts(context, await resultOf())) note(warning);
    throw error;
  }
  const result = await resultOf();
  return tell(format, `Rebilled ${describePlan(result)}.`, ...(await warnOfDrafts(context, result)));
}

export function rebillCommand(command: Command): void {
  withExample(
    command,
    'rebill --account 1042 --from 2024-01 --reason "January was misread"',
    'rebill --marked --dry-run',
  )
    .addOption(accountOption())
    .option('--from <YYYY-MM>', 'the first period to look at', asPeriod)
    .addOption(new Option('--marked', 'every marked bill, of all accounts').conflicts('account'))
    .option('--reason <text>', 'why, for the audit trail', asText)
    .option('--dry-run', 'only preview')
    .option('--accept-warnings', 'also rebill those that have only warnings, and record who accepted them')
    .option('--yes', 'at a terminal, post without asking')
    .option('--bill-date <date>', 'the date on the reversals and new bills (default: today)', asDate)
    .addOption(formatOption())
    .action(({ marked, reason, dryRun, yes, format, ...request }: RebillOptions) => {
      if (!marked && !(request.account && request.from)) command.error('error: give --account and --from, or --marked');
      if (!reason && !dryRun) command.error("error: required option '--reason <text>' not specified");
      return withContext(command, async (context) => {
        if (dryRun || !reason) {
          const plan = await showPlan(context, request, format);
          return tell(format, `This would rebill ${describePlan(plan)}. Nothing was posted.`);
        }
        await awaitCorrections(command, context);
        await showInterrupted(context, format);
        const order = { ...request, reason };
        const mayAsk = process.stdin.isTTY && !yes;
        const unplanned = mayAsk ? undefined : await orderUnplanned(context, order);
        if (unplanned)
          return seeThrough(command, context, unplanned, () => showPosted(context, format, unplanned), format);
        const plan = await showPlan(context, request, format);
        if (mayAsk && plan.rows.some(isPosting) && !(await isConfirmed(`Rebill ${describePlan(plan)}?`)))
          throw new OutfallError('Nothing was posted.');
        return seeThrough(command, context, await orderRebill(context, order, plan), () => plan, format);
      });
    });
}

export function marked(command: Command): void {
  withExample(command, 'marked')
    .addOption(accountOption())
    .addOption(formatOption())
    .action(({ account }: { account?: string }) =>
      printQuery(command, ['bill', 'account', 'period', 'effect', 'reason'], markedBillsQuery({ account })),
    );
}

function kindArgument(): Argument {
  const argument = new Argument('<kind>', 'the kind of record; a term is one row of an accounts file');
  const { parseArg } = argument.choices(Object.keys(VOIDABLE));
  // "outfall import" names them in the plural.
  return argument.argParser((kind) => parseArg?.(kind.replace(/s$/, ''), ''));
}

export function records(command: Command): void {
  withExample(command, 'records read --account 1042')
    .addArgument(kindArgument())
    .addOption(accountOption())
    .addOption(formatOption())
    .action((kind: RecordKind, { account }: { account?: string }) =>
      printQuery(
        command,
        ['id', 'account', ...VOIDABLE[kind].columns.split(' '), 'file', 'line'],
        recordsQuery(kind, account),
      ),
    );
}
