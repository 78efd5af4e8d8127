import { Argument, Option, type Command } from 'commander';
import { createInterface } from 'node:readline/promises';
import { markedBillsQuery } from '../../billing/corrections/marks.js';
import { orderRebill } from '../../billing/corrections/rebill-job.js';
import { describePlan } from '../../billing/corrections/rebill-plan.js';
import { isPosting, type RebillRequest } from '../../billing/corrections/rebill-rows.js';
import { previewRebill } from '../../billing/corrections/rebill.js';
import { recordsQuery, VOIDABLE, type RecordKind } from '../../billing/corrections/void.js';
import { warnOfDrafts } from '../../collections/autopay/needless.js';
import { OutfallError } from '../../core/errors.js';
import { awaitCorrections, printQuery, withContext } from '../connect.js';
import { accountOption, asDate, asPeriod, asText, formatOption, withExample } from '../options.js';
import { printRows, type Format } from '../rows.js';
import { EXIT, note, tell } from '../terminal.js';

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
        if (!dryRun) await awaitCorrections(command, context);
        const plan = await previewRebill(context, request);
        await printRows(format, ['bill', 'account', 'period', 'was', 'now', 'difference', 'action', 'note'], plan.rows);
        if (plan.rows.some((row) => row.action === 'held' || row.action === 'beyond-limit'))
          process.exitCode = EXIT.partly;
        if (dryRun || !reason) return tell(format, `This would rebill ${describePlan(plan)}. Nothing was posted.`);
        const mustAsk = process.stdin.isTTY && !yes && plan.rows.some(isPosting);
        if (mustAsk && !(await isConfirmed(`Rebill ${describePlan(plan)}?`)))
          throw new OutfallError('Nothing was posted.');
        const cause = await orderRebill(context, { ...request, reason }, plan);
        try {
          if (cause) await awaitCorrections(command, context, cause);
        } catch (error) {
          // The batches that did not fail are posted.
          for (const warning of await warnOfDrafts(context, plan)) note(warning);
          throw error;
        }
        return tell(format, `Rebilled ${describePlan(plan)}.`, ...(await warnOfDrafts(context, plan)));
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
  return new Argument('<kind>', 'the kind of record; a term is one row of an accounts file').choices(
    Object.keys(VOIDABLE),
  );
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
