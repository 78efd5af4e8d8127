import { sql, type Session } from './session.js';

export type TaskKind = 'bill-batch' | 'winter-average' | 'scheduled-run';

export interface Task {
  readonly id: number;
  readonly kind: TaskKind;
  readonly run_id: number | null;
  readonly payload: unknown;
  readonly state: 'pending' | 'done' | 'failed' | 'cancelled';
  readonly round: number;
  readonly starts: number;
  readonly failures: number;
  readonly error: string | null;
  readonly result: unknown;
}

/** Written in the transaction that calls for the work. The relay puts the tasks on the queue afterwards. */
export async function addTasks(
  session: Session,
  kind: TaskKind,
  payloads: readonly object[],
  runId?: number,
): Promise<number[]> {
  const rows = await session.rows(sql<{ id: number }>`
    insert into outbox (kind, run_id, payload)
    select ${kind}, ${runId ?? null}, payload from json_array_elements(${JSON.stringify(payloads)}) payload returning id`);
  return rows.map((row) => row.id);
}
