import { sql, type Session } from './session.js';
import type { Tables } from './tables.js';

/** Adding more than this to a table may mislead the planner. */
export const MANY_ROWS = 5000;

const SMALL_SAMPLE = 10;

function sample(session: Session, target: string, size: number | 'default'): Promise<void> {
  return session.run(`set local default_statistics_target = ${size}; analyze (skip_locked) ${target}`);
}

/** A small sample does for a table that was nearly empty, but must not replace a full one. Returns whether it was. */
export async function analyseIfNew(session: Session, table: keyof Tables): Promise<boolean> {
  const { rows } = await session.one(
    sql<{ rows: number }>`select reltuples as rows from pg_class where oid = ${table}::regclass`,
  );
  if (rows < MANY_ROWS) await sample(session, table, SMALL_SAMPLE);
  return rows < MANY_ROWS;
}

/** For a table that has just gained `MANY_ROWS`. */
export async function analyse(session: Session, table: keyof Tables): Promise<void> {
  if (!(await analyseIfNew(session, table))) await sample(session, table, 'default');
}

/** For a table whose new rows have changed only these columns, of few values. */
export async function analyseLabels(session: Session, table: keyof Tables, labels: readonly string[]): Promise<void> {
  if (!(await analyseIfNew(session, table))) await sample(session, `${table} (${labels.join()})`, SMALL_SAMPLE);
}
