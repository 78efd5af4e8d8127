import { LABEL_ACCOUNTS_EVER } from '../core/meter-names.js';
import { db, Session, sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';

/** Which accounts have had a meter in common. The two tables are only an index of the reads and readings. */

/** Call it with the first id that a change gave to its new rows. */
export async function indexMeters(session: Session, table: 'reads' | 'readings', firstId: number): Promise<void> {
  await session.run(sql`
    with named as materialized (
      select meter_key(meter) collate "C" as meter_key, account
      from (select distinct meter, account from ${sql.table(table)} where id >= ${firstId}) fresh
    ), added as (
      insert into meter_accounts
      select distinct * from named n where meter_key !~ '^[0-9]?$'
        and not exists (select from meter_accounts k where (k.meter_key, k.account) = (n.meter_key, n.account))
      order by 1, 2 returning *
    ), holders as (
      select * from added union all select * from meter_accounts where meter_key in (select meter_key from added)
    )
    insert into shared_meters
    select * from holders where meter_key in (select meter_key from holders group by 1 having count(*) > 1)
    on conflict do nothing`);
}

export async function nextId(session: Session, table: 'reads' | 'readings'): Promise<number> {
  const { id } = await session.one(db.selectFrom(table).select((eb) => eb.fn.max<number | null>('id').as('id')));
  return (id ?? 0) + 1;
}

export interface Sharing {
  readonly account: string;
  readonly meter_key: string;
  /** Another account that has had the meter. */
  readonly partner: string;
}

export function loadSharings(session: Session, accounts: Accounts): Promise<Sharing[]> {
  const ownKeys = db.selectFrom('shared_meters').select('meter_key').where(amongAccounts(accounts));
  const serialNumbers = db
    .selectFrom('shared_meters')
    .select('meter_key')
    .where('meter_key', 'in', ownKeys)
    .groupBy('meter_key')
    .having((eb) => eb.fn.countAll(), '<', LABEL_ACCOUNTS_EVER);
  return session.rows(
    db
      .selectFrom(serialNumbers.as('serial'))
      .innerJoin('shared_meters as own', 'own.meter_key', 'serial.meter_key')
      .innerJoin('shared_meters as other', 'other.meter_key', 'serial.meter_key')
      .select(['own.account', 'own.meter_key', 'other.account as partner'])
      .where(amongAccounts(accounts, 'own.account'))
      .whereRef('other.account', '<>', 'own.account'),
  );
}
