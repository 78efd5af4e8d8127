import { describePlan, type RebillResult } from '../billing/corrections/rebill-plan.js';
import { loadRebilled, noteShown } from '../billing/corrections/rebill-results.js';
import type { Context } from '../office/context.js';
import { printRows, tableOf, type Format } from './rows.js';
import { EXIT, tell } from './terminal.js';

const COLUMNS = ['bill', 'account', 'period', 'was', 'now', 'difference', 'action', 'note'];

function setExitCode({ rows }: RebillResult): void {
  if (rows.some((row) => row.action === 'held' || row.action === 'beyond-limit')) process.exitCode = EXIT.partly;
}

export async function showRebill(format: Format, result: RebillResult): Promise<void> {
  await printRows(format, COLUMNS, result.rows);
  setExitCode(result);
}

/** For a rebill that had no plan to show. */
export async function showPosted(context: Context, format: Format, cause: number): Promise<RebillResult> {
  const posted = await loadRebilled(context, cause);
  await showRebill(format, posted);
  await noteShown(context, posted);
  return posted;
}

/** What any such rebill posted without showing, because its command was stopped. */
export async function showInterrupted(context: Context, format: Format): Promise<void> {
  const posted = await loadRebilled(context);
  if (posted.rows.length === 0) return;
  await tell(format, tableOf(posted.rows, COLUMNS), `An interrupted rebill has posted ${describePlan(posted)}.`);
  setExitCode(posted);
  await noteShown(context, posted);
}
