import { Option, type Command } from 'commander';
import { exceptionsQuery, type ExceptionFilter } from '../../billing/checks/exceptions.js';
import { CHECKS } from '../../billing/checks/findings.js';
import { describeResolved, resolveExceptions, type Resolution } from '../../billing/checks/resolve.js';
import type { EstimateRequest } from '../../billing/meters/estimates.js';
import { checkPeriod } from '../../billing/runs/check.js';
import { approve, recentProposals } from '../../office/approvals.js';
import { ESTIMATE_COLUMNS, estimateCase } from '../../use-cases/corrections.js';
import { printQuery, withContext } from '../connect.js';
import { actOn } from '../offer.js';
import {
  accountOption,
  asId,
  asPeriod,
  asText,
  formatOption,
  groupOption,
  periodOption,
  reasonOption,
  withExample,
} from '../options.js';
import { printChunks, printRows, type Format } from '../rows.js';
import { EXIT, say } from '../terminal.js';

const EXCEPTION_COLUMNS = ['exception', 'account', 'period', 'severity', 'code', 'age_days', 'message', 'remedy'];

function withFilters(command: Command): Command {
  return command
    .addOption(periodOption())
    .addOption(accountOption())
    .addOption(groupOption())
    .addOption(new Option('--code <code>', 'only this kind').choices(Object.keys(CHECKS)));
}

export function check(command: Command): void {
  withExample(command, 'check 2024-04')
    .argument('<YYYY-MM>', 'the period', asPeriod)
    .addOption(groupOption())
    .addOption(formatOption())
    .action((period: string, { group, format }: { group?: string; format: Format }) =>
      withContext(command, async (context) => {
        if ((await checkPeriod(context, period, group)) > 0) process.exitCode = EXIT.partly;
        await context.database.snapshot((session) =>
          printChunks(format, EXCEPTION_COLUMNS, session.chunks(exceptionsQuery({ period, group }, context.now()))),
        );
      }),
    );
}

export function exceptions(command: Command): void {
  withFilters(withExample(command, 'exceptions --period 2024-04'))
    .addOption(formatOption())
    .action((filter: ExceptionFilter) => printQuery(command, EXCEPTION_COLUMNS, exceptionsQuery(filter, new Date())));
}

export function resolve(command: Command): void {
  withFilters(
    withExample(
      command,
      'resolve 17 18 --reason "Pool filled; the customer confirms"',
      'resolve --period 2024-04 --code zero-use --reason "Winter visitors have left"',
    ),
  )
    .argument(
      '[exceptions...]',
      'their numbers, or else choose them with the options',
      (text: string, ids: number[] = []) => [...ids, asId(text)],
    )
    .option('--waive', "give up use outside an account's service, or a bill that is due, instead of billing it")
    .addOption(reasonOption())
    .action(async (ids: number[], { reason, waive, ...filter }: Resolution & { reason: string }) => {
      if (ids.length === 0 && Object.keys(filter).length === 0)
        command.error('error: give exception numbers, or --period, --account or --code');
      const resolved = await withContext(command, (context) =>
        resolveExceptions(context, { ...filter, waive, ids: ids.length > 0 ? ids : undefined }, reason),
      );
      await say(...describeResolved(resolved, waive));
    });
}

export function estimate(command: Command): void {
  withExample(command, 'estimate 2024-04 --account 1042 --reason "Meter pit flooded"')
    .argument('<YYYY-MM>', 'the period', asPeriod)
    .addOption(accountOption())
    .addOption(groupOption())
    .addOption(reasonOption())
    .addOption(formatOption())
    .action(async (period: string, { format, ...options }: Omit<EstimateRequest, 'period'> & { format: Format }) => {
      const rows = await actOn(command, estimateCase, { period, ...options });
      await printRows(format, ESTIMATE_COLUMNS, rows);
      if (rows.some((row) => !row.gallons)) process.exitCode = EXIT.partly;
    });
}

export function approvals(command: Command): void {
  withExample(command, 'approvals')
    .addOption(formatOption())
    .action(async ({ format }: { format: Format }) => {
      const proposals = await withContext(command, ({ database }) =>
        database.connect((session) => recentProposals(session)),
      );
      await printRows(
        format,
        ['proposal', 'at', 'proposed_by', 'approved_by', 'summary', 'run_since'],
        proposals.map((it) => ({ ...it, proposal: it.id, proposed_by: it.actor })),
      );
    });
}

export function approveCommand(command: Command): void {
  withExample(command, 'approve 7 --as supervisor')
    .argument('<proposal>', 'its number', asId)
    .option('--reason <text>', 'a note for the audit trail', asText)
    .action(async (id: number, { reason }: { reason?: string }) => {
      const {
        summary,
        approved_by: approver,
        actor,
      } = await withContext(command, (context) => approve(context, id, reason));
      await say(`${approver} has approved ${summary}. It was proposed by ${actor}, and can now be posted.`);
    });
}
