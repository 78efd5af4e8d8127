import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning, type Outcome } from '../bench/command.js';
import { jsonOf } from '../bench/proof.js';
import type { ImportReport } from '../bench/steps/set-up.js';
import type { Dealer } from './dealer.js';
import { loadReads, type Billing, type Month } from './month.js';
import { insist, waitFor } from './patience.js';
import { firstRow } from './postgres.js';
import { kill, type RunFault, type RunScene, type Services } from './run-faults.js';
import { rebillArgs } from './steps.js';

export interface RunPlan {
  readonly runFaults: readonly RunFault[];
  readonly faultsPerRun: number;
}

const ACTIVITY = `
  select json_agg(concat_ws(' ', state, wait_event, left(query, 80))) as statements from pg_stat_activity
  where application_name = 'outfall' and state <> 'idle'`;

async function describeStall({ site, run, services }: RunScene): Promise<string> {
  const activity = await firstRow<{ statements: string[] | null }>(site, ACTIVITY);
  const running = `The command is running: ${isRunning(run)}. The worker is running: ${isRunning(services.worker)}.`;
  return `${running} The server is doing: ${activity ? JSON.stringify(activity.statements) : 'nothing; it is down'}.`;
}

/** Waits for the run to be part-way through. False if there is nothing left to disturb. */
function reach(scene: RunScene, period: string, bills: number): Promise<boolean> {
  const progress = `
    select (select count(*) from bills where period = '${period}') as bills,
      (select count(*) from outbox where state = 'pending' and run_id is not null) as pending`;
  const ask = async (): Promise<boolean | undefined> => {
    const state = await firstRow<{ bills: number; pending: number }>(scene.site, progress);
    if (!state) return undefined;
    // A command that starts just as its server stops gives up, so there may be work and nobody to do it.
    const isWorkedOn = isRunning(scene.run) || (state.pending > 0 && isRunning(scene.services.worker));
    if (!isWorkedOn) return false;
    return state.pending > 0 && state.bills >= bills ? true : undefined;
  };
  return waitFor(`the run of ${period} to go on`, ask, 20).catch(async (error: unknown) => {
    throw new Error(await describeStall(scene), { cause: error });
  });
}

const MOST_REPEATS = 5;

/** A run may end, or fail, before its share of faults. It is then given again, and goes over every batch again. */
async function reachOrRepeat(scene: RunScene, period: string, bills: number): Promise<void> {
  for (let repeats = 0; !(await reach(scene, period, bills)); repeats++) {
    if (repeats === MOST_REPEATS) {
      const { stderr } = await scene.run.done;
      throw new Error(`The run of ${period} could not be caught at work. ${stderr}`);
    }
    scene.run = scene.site.start(scene.billing.runArgs);
  }
}

async function strikeRun(
  month: Month,
  services: Services,
  billing: Billing,
  dealer: Dealer,
  plan: RunPlan,
): Promise<void> {
  const { site, accounts, period } = month;
  const turns = plan.faultsPerRun;
  const faults = plan.runFaults.filter((fault) => services.redis || !fault.needsRedis);
  const run = site.start(billing.runArgs);
  const scene: RunScene = { site, services, billing, run, others: [], isCorrecting: false };
  try {
    for (let turn = 0; turn < turns && dealer.hasMore; turn++) {
      const moment = dealer.draw();
      const billsFirst = Math.floor((accounts * (turn + moment)) / (turns + 2));
      await reachOrRepeat(scene, period, billsFirst);
      await sleep(30 * moment);
      const fault = dealer.deal(services.redis ? 'run on Redis' : 'run on PostgreSQL', faults);
      await fault.strike(scene);
      dealer.tally.addFault(`run: ${fault.name}`);
    }
    await waitFor(`the run of ${period} to end`, () => (isRunning(scene.run) ? undefined : true));
    await Promise.all(scene.others);
  } finally {
    await kill(scene.run);
  }
}

/** Runs the month under faults, and then does what a clerk would. Gives any problems. */
export async function disturbedRun(month: Month, services: Services, dealer: Dealer, plan: RunPlan): Promise<string[]> {
  const billing = await loadReads(month);
  if (plan.faultsPerRun > 0) await strikeRun(month, services, billing, dealer, plan);

  const give = (args: readonly string[]): Promise<Outcome> => insist(args, () => month.site.attempt(args));
  await give(billing.runArgs);
  const { loaded } = jsonOf<ImportReport>(await give(billing.correctionArgs));
  await give(rebillArgs(month));
  const wasWholeOrNothing = loaded === 0 || loaded === billing.correctedRows;
  return wasWholeOrNothing ? [] : [`an import was left in part: ${loaded} of ${billing.correctedRows} rows remained`];
}
