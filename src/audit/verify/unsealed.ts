import { sql, type Session } from '../../db/session.js';
import { allOf } from '../../db/sql.js';
import { hasColumn, keyColumn, SEALED_TABLES } from '../sealed-columns.js';
import { billsInScope, recordName, type ReportFault, type Scope } from './scope.js';

/** Finds rows that no event's seal covers. */
export async function checkUnsealed(session: Session, scope: Scope, report: ReportFault): Promise<void> {
  const isWhole = !scope.period && !scope.account;
  for (const table of SEALED_TABLES) {
    const key = sql.ref(keyColumn(table));
    const inScope =
      table === 'bill_lines'
        ? allOf(!isWhole && sql`bill_id in (select id from bills where ${billsInScope(scope)})`)
        : billsInScope({
            period: table === 'bills' ? scope.period : undefined,
            account: hasColumn(table, 'account') ? scope.account : undefined,
          });
    // Grouping first keeps the comparison with the seals small. A group that no one seal covers is then taken row by row.
    const isCovered = (low: unknown, high: unknown): ReturnType<typeof sql> => sql`
      exists (select from seals s join audit_events e on e.id = s.event_id
              where s.event_id = t.event_id and s.table_name = ${table} and s.first_id <= ${low} and s.last_id >= ${high})`;
    const unsealed = sql<{ id: number }>`
      with doubtful as materialized (
        select * from (select event_id, min(${key}) as low, max(${key}) as high from ${sql.table(table)} where ${inScope} group by event_id, ${key} / 200) t
        where not ${isCovered(sql`low`, sql`high`)})
      select distinct id from doubtful d,
        lateral (select ${key} as id, event_id from ${sql.table(table)} where ${key} between d.low and d.high and event_id = d.event_id offset 0) t
      where not ${isCovered(sql`t.id`, sql`t.id`)} order by id`;
    for await (const rows of session.chunks(unsealed)) {
      for (const { id } of rows)
        report({ record: recordName(table, id), problem: 'inserted: no event in the chain seals it' });
    }
  }
}
