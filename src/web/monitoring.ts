import { sql } from '../db/session.js';
import type { App } from './request.js';

/** Counts only: no account, name or amount. */
const GAUGES = {
  audit_events: ['The length of the audit chain', sql`select coalesce(max(seq), 0) from audit_events`],
  tasks_pending: ['Jobs not yet done', sql`select count(*) from outbox where state = 'pending'`],
  tasks_failed: [
    'Jobs that have failed and await "outfall resume"',
    sql`select count(*) from outbox where state = 'failed'`,
  ],
  exceptions_open: ['Open exceptions', sql`select count(*) from open_exceptions`],
  bills_marked: ['Posted bills that await a rebill', sql`select count(*) from current_bill_marks`],
  last_run_timestamp_seconds: ['When the last run started', sql`select extract(epoch from max(started_at)) from runs`],
  last_verification_timestamp_seconds: [
    'When the history was last verified',
    sql`select extract(epoch from max(at)) from verifications`,
  ],
  last_verification_faults: [
    'The faults that it found',
    sql`select faults from verifications order by id desc limit 1`,
  ],
} as const;

export function monitoringRoutes(app: App): void {
  app.get('/health', async (c) => {
    const answers = await Promise.allSettled([c.var.context.database.rows(sql`select 1`), c.var.crew.queue.depth()]);
    const [database, queue] = answers.map(({ status }) => (status === 'fulfilled' ? 'up' : 'down'));
    return c.json({ database, queue }, database === 'up' && queue === 'up' ? 200 : 503);
  });

  app.get('/metrics', async (c) => {
    const columns = Object.entries(GAUGES).map(([name, [, query]]) => sql`coalesce((${query}), 0) as ${sql.ref(name)}`);
    const [values = {}] = await c.var.context.database.rows(
      sql<Record<string, number | string>>`select ${sql.join(columns)}`,
    );
    const lines = Object.entries(GAUGES).map(
      ([name, [help]]) =>
        `# HELP outfall_${name} ${help}\n# TYPE outfall_${name} gauge\noutfall_${name} ${values[name]}\n`,
    );
    return c.body(lines.join(''), 200, { 'content-type': 'text/plain; version=0.0.4' });
  });
}
