import * as z from 'zod';

import { isFault, MEASURES, STATES, type Entry } from '../audit/reconcile/entry.js';
import { reconcile, type Reconciliation } from '../audit/reconcile/reconcile.js';
import { reading, requireAccount, type Context } from '../office/context.js';
/** A console page shows no more than this many entries, and the faults come first. */
const SHOWN_ENTRIES = 500;

export const ENTRY_COLUMNS = ['account', 'what', 'from', 'to', 'quantity', 'state', 'reason'];
export const TOTAL_COLUMNS = ['what', ...STATES];

export const reconcileInput = z.object({ account: z.string().trim().min(1).max(64).optional() });

export function reconcileBooks(
  context: Context,
  { account }: z.output<typeof reconcileInput>,
  onEntries: (entries: readonly Entry[]) => void | Promise<void>,
): Promise<Reconciliation> {
  return reading(context, async (session, { settings }) => {
    if (account) await requireAccount(session, account);
    return reconcile(session, {
      account,
      gapDays: settings.gap_days,
      progress: context.progress,
      onEntries,
    });
  });
}

export async function reconcileForPage(
  context: Context,
  input: z.output<typeof reconcileInput>,
): Promise<Reconciliation & { entries: Entry[]; isCut: boolean }> {
  let entries = [] as Entry[];
  let isCut = false;
  const result = await reconcileBooks(context, input, (more) => {
    const all = [...entries, ...more].sort((a, b) => Number(isFault(b)) - Number(isFault(a)));
    isCut ||= all.length > SHOWN_ENTRIES;
    entries = all.slice(0, SHOWN_ENTRIES);
  });
  return { ...result, entries, isCut };
}

export function totalRows({ totals }: Reconciliation): object[] {
  return MEASURES.map((what) => ({ what, ...totals[what] }));
}
