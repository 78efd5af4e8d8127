import { db, Session, sql } from '../../db/session.js';
import { sha256 } from '../../db/sha256.js';
import { differences, digestOf, partText, type Seal } from '../seal.js';
import { hasColumn, SEALED_TABLES } from '../sealed-columns.js';
import { recordName, type ReportFault } from './scope.js';

export async function checkSeal(session: Session, seal: Seal, report: ReportFault): Promise<void> {
  const { table_name: table, event_id: event, first_id: first, last_id: last } = seal;
  // The name goes into SQL, and the table that it comes from is under suspicion.
  if (!SEALED_TABLES.includes(table))
    return report({ record: `event id ${event}`, problem: 'it has a seal of an unknown table' });
  const text = await partText(session, seal);
  if (sha256(text) === seal.sha256) return;
  const { fingerprints } = await session.one(
    db
      .selectFrom('seals')
      .select('fingerprints')
      .where('event_id', '=', event)
      .where('table_name', '=', table)
      .where('first_id', '=', first),
  );
  const found = differences(seal, fingerprints, digestOf(text, seal).fingerprints);
  const owners = hasColumn(table, 'account')
    ? await session.rows(
        sql<{
          id: number;
          account: string;
        }>`select id, account from ${sql.table(table)} where id = any(${found.map((it) => it.id)}::bigint[])`,
      )
    : [];
  const ownerOf = new Map(owners.map(({ id, account }) => [id, ` (account ${account})`]));
  for (const { id, change } of found)
    report({ record: recordName(table, id) + (ownerOf.get(id) ?? ''), problem: `${change} after it was sealed` });
  if (found.length === 0)
    report({ record: `${table} ${first} to ${last}`, problem: 'the rows do not match their seal' });
}
