import { Option, type Command } from 'commander';
import { accountsWithExceptions } from '../../billing/checks/exceptions.js';
import { accountsAwaitingRebill } from '../../billing/corrections/rebill-job.js';
import { sumOfPeriods } from '../../billing/runs/earlier.js';
import { previewRun, type Preview } from '../../billing/runs/preview.js';
import { describeRequest, type RunRequest } from '../../billing/runs/request.js';
import { periodRevenue, revenueColumns, type RunStatus } from '../../billing/runs/runs.js';
import { startRun } from '../../billing/runs/start.js';
import { warnOfDraftsOn } from '../../collections/autopay/needless.js';
import { unique } from '../../core/collections.js';
import { OutfallError } from '../../core/errors.js';
import { count, dollars, withCommas } from '../../core/words.js';
import { db, sql } from '../../db/session.js';
import { currentUtility, type Context } from '../../office/context.js';
import { finishRun, remedyForFailed, resumeTasks, runPeriod } from '../../workers/jobs.js';
import { relay } from '../../workers/relay.js';
import { workUntilSettled } from '../../workers/wait.js';
import { withContext, withQueue } from '../connect.js';
import { asDate, asId, asPeriod, formatOption, groupOption, withExample } from '../options.js';
import { describeLetThrough, describeNotDue, describeOwed, describeRun } from '../prose.js';
import { showInterrupted } from '../rebill-report.js';
import { printReport, tableOf, type Format } from '../rows.js';
import { EXIT, note, say } from '../terminal.js';

interface RunOptions extends Omit<RunRequest, 'period'> {
  readonly dryRun?: boolean;
  readonly detach?: boolean;
  readonly digest?: string;
  readonly format: Format;
}

function comparedColumns({ schedules }: Preview): string[] {
  return unique(['schedule', 'bills', 'revenue', 'previous', 'percent', ...revenueColumns(schedules)]);
}

function describePreview(preview: Preview & { proposal: number }, needsApproval: boolean): string[] {
  const { period, bills, total, billedEarlier, held, schedules, largestChanges, firstHolds } = preview;
  return [
    `Dry run of ${describeRequest(preview)}: it would post ${count(bills, 'new bill')} for ${dollars(total)}. Nothing was posted.`,
    `${withCommas(bills + billedEarlier + held)} in service = ${withCommas(bills + billedEarlier)} billed + ${withCommas(held)} held`,
    ...describeNotDue(preview.notDue),
    ...describeOwed(preview.earlier, 'It would also catch up'),
    ...(schedules.length > 0 ? ['', 'Against the period before', tableOf(schedules, comparedColumns(preview))] : []),
    ...(largestChanges.length > 0
      ? ['', 'Largest changes', tableOf(largestChanges, ['account', 'previous', 'total', 'change'])]
      : []),
    ...(held > 0
      ? ['', `Held ("outfall check ${period}" records them all)`, tableOf(firstHolds, ['account', 'code', 'message'])]
      : []),
    ...describeLetThrough(preview.letThrough),
    '',
    `This is proposal ${preview.proposal}, with the digest ${preview.digest}.`,
    needsApproval
      ? `A second person must approve it with "outfall approve ${preview.proposal}" before it can be run.`
      : 'Give that to "run --digest" to post only if no bill has changed since.',
  ];
}

async function printRun({ database }: Context, status: RunStatus, format: Format): Promise<void> {
  const { run: id, period, group, held, state, batches, done, error } = status;
  const schedules = await database.connect((session) => periodRevenue(session, period, group));
  await printReport(format, { ...status, schedules }, revenueColumns(schedules), schedules, () =>
    describeRun(status, schedules),
  );
  if (state !== 'complete') {
    throw new OutfallError(
      `${batches - done} of ${count(batches, 'batch', 'batches')} failed, so some accounts are neither billed nor held. ${error ?? ''}\nMend that, then run "outfall resume ${id}".`,
    );
  }
  if (held + status.listed === 0) return;
  // A block that was resolved without being mended still holds its account, but is off the list of exceptions.
  const listed = await database.connect((session) => accountsWithExceptions(session, period, group ?? undefined));
  note(`See why with "outfall ${listed < held ? 'report unbilled' : 'exceptions'} --period ${period}".`);
  process.exitCode = EXIT.partly;
}

export function run(command: Command): void {
  withExample(command, 'run 2024-04 --dry-run', 'run 2024-04', 'run 2024-05 --group odd --catch-up')
    .argument('<YYYY-MM>', 'the period', asPeriod)
    .addOption(groupOption())
    .option('--catch-up', 'also bill what earlier periods owe, each under its own period')
    .option('--dry-run', 'show totals and the largest changes, and post nothing')
    .option('--accept-warnings', 'bill accounts that have only warnings, and record who accepted them')
    .addOption(new Option('--detach', 'only enqueue the jobs, for a worker').conflicts('dryRun'))
    .option('--bill-date <date>', 'the date on the bills, from which they fall due (default: today)', asDate)
    .addOption(
      new Option('--digest <digest>', 'post only if the result is still that of this dry run').conflicts('dryRun'),
    )
    .addOption(formatOption())
    .action((period: string, { dryRun, detach, format, ...options }: RunOptions) => {
      const request = { period, ...options };
      if (dryRun) {
        return withContext(command, async (context) => {
          const preview = await previewRun(context, request);
          const { settings } = await currentUtility(context);
          await printReport(format, preview, comparedColumns(preview), preview.schedules, () =>
            describePreview(preview, settings.require_run_approval),
          );
          if (preview.held > 0) process.exitCode = EXIT.partly;
        });
      }
      return withQueue(command, async (crew) => {
        if (!detach) {
          crew.start();
          const status = await runPeriod(crew, request);
          if (request.catchUp && sumOfPeriods(status.earlier).held > 0) process.exitCode = EXIT.partly;
          return printRun(crew.context, status, format);
        }
        const queued = { run: await startRun(crew.context, request) };
        await relay(crew.context.database, crew.queue);
        return printReport(format, queued, ['run'], [queued], () => [
          `Run ${queued.run} is queued for "outfall worker". Follow it with "outfall status".`,
        ]);
      });
    });
}

export function resume(command: Command): void {
  withExample(command, 'resume', 'resume 12')
    .argument('[run]', 'only this run', asId)
    .addOption(formatOption())
    .action((only: number | undefined, { format }: { format: Format }) =>
      withQueue(command, async (crew) => {
        const unfinished = await resumeTasks(crew.context, only);
        const rebilled = await crew.context.database.connect(accountsAwaitingRebill);
        crew.start();
        for (const id of only ? [only] : unfinished) await printRun(crew.context, await finishRun(crew, id), format);
        if (only) return;
        await workUntilSettled(crew, sql`state = 'pending'`, 'Finishing other jobs');
        await showInterrupted(crew.context, format);
        for (const warning of await warnOfDraftsOn(crew.context, rebilled)) note(warning);
        const [failed] = await crew.context.database.rows(
          db.selectFrom('outbox').select(['kind', 'error']).where('state', '=', 'failed').limit(1),
        );
        if (failed) throw new OutfallError(`A job failed again: ${failed.error}\n${remedyForFailed(failed.kind)}`);
        if (unfinished.length === 0) await say('No run is unfinished.');
      }),
    );
}
