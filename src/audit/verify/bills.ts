import { sql, type Session, type Sql } from '../../db/session.js';
import { intactTariff } from '../../db/tariffs.js';
import { replayFault, type Replayable } from '../replay.js';
import type { ReportFault } from './scope.js';

type StoredBill = Replayable & { id: number; account: string; period: string; tariff_hash: string };

/** Replays the bills that meet `condition`, and returns how many there were. */
export async function replayBills(session: Session, condition: Sql, report: ReportFault): Promise<number> {
  let bills = 0;
  const query = sql<StoredBill>`
    select id, account, period, revision, total, engine_version, tariff_hash, basis,
      (select coalesce(string_agg(code || '=' || amount, ','), '') from (select code, amount from bill_lines where bill_id = b.id order by line_no) l) as lines
    from bills b where ${condition}`;
  for await (const chunk of session.chunks(query)) {
    for (const hash of new Set(chunk.map((bill) => bill.tariff_hash))) {
      const tariff = await intactTariff(session, hash);
      for (const bill of chunk.filter((it) => it.tariff_hash === hash)) {
        const problem = tariff ? replayFault(tariff, bill) : 'its tariff is missing or has been altered';
        if (problem) report({ record: `bill ${bill.id} (account ${bill.account}, ${bill.period})`, problem });
      }
    }
    bills += chunk.length;
  }
  return bills;
}

/** Why one bill does not replay, or undefined if it does. */
export async function replayBill(session: Session, id: number): Promise<string | undefined> {
  let problem: string | undefined;
  await replayBills(session, sql`id = ${id}`, (fault) => (problem = fault.problem));
  return problem;
}
