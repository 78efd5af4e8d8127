// What Outfall is measured against.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { seconds } from './site.js';
import { accountNumber } from './utility.js';

/** One connection's COPY of the tables' rows, from files, into empty tables with the same indexes, in one transaction. */
export async function bareCopy(site, tables) {
  for (const table of tables) {
    const file = await open(site.path(`${table}.copy`), 'w');
    await site.database.connect((session) => session.copyOut(table, (bytes) => file.appendFile(bytes)));
    await file.close();
    await site.query(`create table bare_${table} (like ${table} including all)`);
  }
  await site.settle();
  const time = await seconds(() =>
    site.database.transaction(async (session) => {
      for (const table of tables)
        await session.copyIn(`bare_${table}`, createReadStream(site.path(`${table}.copy`), { highWaterMark: 1 << 20 }));
    }),
  );
  for (const table of tables) await site.query(`drop table bare_${table}`);
  return time;
}

/** Seconds an account when each has its own BullMQ job and its own transaction, from the first job's end to the last's. */
export async function jobPerAccount(site, period, sample) {
  const [{ id }] = await site.query(`
    insert into runs (period, actor, tariff_hash, engine_version, settings, accept_warnings, issued_on)
    select '${period}', actor, tariff_hash, engine_version, settings, accept_warnings, issued_on from runs limit 1 returning id`);
  const tasks = Array.from(
    { length: sample },
    (_, index) => `('bill-batch', ${id}, '{"first":"${accountNumber(index)}","last":"${accountNumber(index)}"}')`,
  );
  await site.query(`insert into outbox (kind, run_id, payload) values ${tasks.join()}`);
  await site.timed(['resume', String(id)]);
  const [{ elapsed }] = await site.query(
    `select extract(epoch from max(finished_at) - min(finished_at)) as elapsed from outbox where run_id = ${id}`,
  );
  return Number(elapsed) / (sample - 1);
}
