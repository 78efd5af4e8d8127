import { Exact } from '../../core/exact.js';
import { count, dollars } from '../../core/words.js';
import type { Session } from '../../db/session.js';
import { sha256 } from '../../db/sha256.js';
import { spread, type BatchWork } from '../../db/spread.js';
import type { Utility } from '../../office/context.js';
import { batchesToRebill } from './rebill-batches.js';
import { isPosting, type RebillRequest, type RebillRow } from './rebill-rows.js';
import { stepsFor } from './rebill-steps.js';

export interface RebillResult {
  readonly rows: readonly RebillRow[];
  readonly net: string;
}

export interface RebillPlan extends RebillResult {
  readonly digest: string;
  readonly batches: readonly { readonly accounts: readonly string[]; readonly digest: string }[];
}

export function describePlan({ rows, net }: RebillResult): string {
  return `${count(rows.filter(isPosting).length, 'bill')}, a net change of ${dollars(net)}`;
}

export function summaryOf(rows: readonly RebillRow[]): RebillResult {
  return { rows, net: Exact.sum(rows.filter(isPosting).map((row) => row.difference)).toMoney() };
}

export function digestOfRebill(rows: readonly RebillRow[]): string {
  return sha256(JSON.stringify(['rebill', rows.filter(isPosting)]));
}

export const PLANNING: BatchWork<Utility & { readonly request: RebillRequest }, readonly string[], RebillRow[]> = {
  name: 'rebill',
  batchesPerProcess: 8,
  perform: async (session, { request, ...utility }, accounts) =>
    (await stepsFor(session, utility, accounts, request)).map((step) => step.row),
};

export async function planRebill(session: Session, utility: Utility, request: RebillRequest): Promise<RebillPlan> {
  const chosen = await batchesToRebill(session, utility, request);
  const ofBatches: RebillRow[][] = [];
  for await (const rows of spread(session, PLANNING, { ...utility, request }, chosen)) ofBatches.push(rows);
  const batches = chosen.map((accounts, at) => ({ accounts, digest: digestOfRebill(ofBatches[at] ?? []) }));
  const rows = ofBatches.flat();
  return { ...summaryOf(rows), digest: digestOfRebill(rows), batches };
}
