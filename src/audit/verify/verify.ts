import { count } from '../../core/words.js';
import type { Database } from '../../db/database.js';
import { db, sql, type Session } from '../../db/session.js';
import { spread } from '../../db/spread.js';
import type { ChainHead } from '../chain.js';
import { SEALED_TABLES } from '../sealed-columns.js';
import { checkChain } from './chain.js';
import { checkDoubles } from './doubles.js';
import { piecesOf, VERIFYING } from './parts.js';
import type { Fault, ReportFault, Scope } from './scope.js';
import { checkTotals } from './totals.js';
import { checkUnsealed } from './unsealed.js';

export interface VerifyRequest extends Scope {
  readonly actor: string;
  readonly checkpoint?: ChainHead;
  readonly onFault: ReportFault;
  readonly progress?: (label: string, done: number, total: number) => void;
}

export interface Verification {
  readonly events: number;
  readonly records: number;
  readonly bills: number;
  readonly faults: number;
  readonly summary: string;
  /** Tables whose append-only trigger is off. That alters no record, so it is not a fault. */
  readonly unguarded: readonly string[];
}

async function unguardedTables(session: Session): Promise<string[]> {
  const rows = await session.rows(sql<{ name: string }>`
    select name from unnest(${[...SEALED_TABLES, 'audit_events', 'seals']}::text[]) name
    where not exists (select from pg_trigger where tgrelid = name::regclass and tgname = 'append_only' and tgenabled <> 'D')`);
  return rows.map((row) => row.name);
}

async function checkRecords(
  session: Session,
  { period, account, checkpoint, progress }: VerifyRequest,
  report: ReportFault,
): Promise<Pick<Verification, 'events' | 'records' | 'bills'>> {
  const scope = { period, account };
  const { events, seals } = await checkChain(session, scope, checkpoint, report);
  const pieces = await piecesOf(session, scope, seals);
  let bills = 0;
  let done = 0;
  for await (const checked of spread(session, VERIFYING, scope, pieces)) {
    checked.faults.forEach(report);
    bills += checked.bills;
    progress?.('Verifying', ++done, pieces.length);
  }
  return { events, bills, records: seals.reduce((sum, seal) => sum + seal.row_count, 0) };
}

/** Faults are reported as they are found and nothing is kept, so memory stays flat. Billing may go on meanwhile. */
export async function verify(database: Database, request: VerifyRequest): Promise<Verification> {
  const { period, account, checkpoint, actor } = request;
  let faults = 0;
  const report = (fault: Fault): void => {
    faults++;
    request.onFault(fault);
  };
  const [{ events, records, bills }, unguarded] = await Promise.all([
    database.snapshot((session) => checkRecords(session, request, report)),
    database.snapshot(async (session) => {
      await checkUnsealed(session, request, report);
      await checkTotals(session, request, report);
      await checkDoubles(session, request, report);
      return unguardedTables(session);
    }),
  ]);
  const scope = [account && `account ${account}`, period].filter(Boolean).join(' in ') || 'the whole history';
  const checked = `${count(events, 'event')} chained, ${count(records, 'record')} hashed, ${count(bills, 'bill')} replayed`;
  const summary = `${faults === 0 ? 'Verified' : `Found ${count(faults, 'fault')} in`} ${scope}: ${checked}${checkpoint ? `, against the checkpoint at event ${checkpoint.seq}` : ''}.`;
  await database.connect(async (session) => {
    // An auditor's role may only read.
    const { mayWrite } = await session.one(sql<{ mayWrite: boolean }>`
      select has_table_privilege('verifications', 'insert') and current_setting('transaction_read_only') = 'off' as "mayWrite"`);
    if (mayWrite)
      await session.run(
        sql`insert into verifications (actor, scope, summary, faults) values (${actor}, ${scope}, ${summary}, ${faults})`,
      );
  });
  return { events, records, bills, faults, summary, unguarded };
}

export interface PastVerification {
  readonly at: string;
  readonly actor: string;
  readonly summary: string;
  readonly faults: number;
}

export function lastVerification(session: Session): Promise<PastVerification | undefined> {
  return session.first(
    db.selectFrom('verifications').select(['at', 'actor', 'summary', 'faults']).orderBy('id', 'desc').limit(1),
  );
}
