import { lockChain } from '../db/locks.js';
import type { New, SealedTable, SealedTables } from '../db/schema.js';
import { sql, type Session } from '../db/session.js';
import { rowEncoder } from '../db/sql.js';
import { chainHead, eventHash } from './chain.js';
import { digestOf, partText, type Part, type Seal } from './seal.js';
import { keyColumn, SEALED_COLUMNS } from './sealed-columns.js';

const IDS_PER_PART = 20_000;

/** Holds all the keys that one event added to a table. `last` is infinite when the database chose them. */
interface KeyRange {
  readonly first: number;
  readonly last: number;
  /** All those rows as they are stored, if that is known without reading them. */
  readonly text: Buffer | undefined;
}

export interface EventNote {
  readonly actor: string;
  readonly action: string;
  readonly summary: string;
  readonly reason?: string;
  readonly account?: string;
  readonly period?: string;
  readonly detail?: object;
}

/**
 * The only way that facts are written. It gathers one audit event's rows, then seals them and links the event into
 * the chain, all in the caller's transaction.
 */
export class Change {
  private readonly written = new Map<SealedTable, KeyRange>();
  private eventId: Promise<number> | undefined;

  constructor(readonly session: Session) {}

  get isEmpty(): boolean {
    return this.written.size === 0;
  }

  /** Ids for rows that other rows must refer to. */
  async reserveIds(table: SealedTable, count: number): Promise<number[]> {
    if (count === 0) return [];
    const { ids } = await this.session.one(sql<{ ids: number[] }>`
      select array_agg(nextval(${`${table}_id_seq`}::regclass)) as ids from generate_series(1, ${count})`);
    return ids;
  }

  /** Either every row has its key, or none has. */
  async add<Table extends SealedTable>(table: Table, rows: readonly New<SealedTables[Table]>[]): Promise<void> {
    const records = rows as readonly Readonly<Record<string, unknown>>[];
    const key = keyColumn(table);
    const keys = records[0]?.[key] === undefined ? undefined : records.map((record) => record[key] as number);
    await this.addEncoded(table, records.map(rowEncoder(SEALED_COLUMNS[table])), keys);
  }

  /**
   * For rows whose sealed columns are already encoded, which spares encoding again what many rows share. If they are in
   * key order and written just as PostgreSQL would write them, `isCanonical` also spares reading them back to seal them.
   */
  async addEncoded(
    table: SealedTable,
    rows: readonly string[],
    keys?: readonly number[],
    isCanonical = false,
  ): Promise<void> {
    if (rows.length === 0) return;
    const event = await this.id();
    const known = this.written.get(table);
    const first = keys ? keys.reduce((a, b) => Math.min(a, b)) : (known?.first ?? (await this.highestKey(table)) + 1);
    const last = keys ? keys.reduce((a, b) => Math.max(a, b)) : Infinity;
    const middle = `\t${event}\t`;
    const lines = keys
      ? rows.map((row, index) => `${keys[index]}${middle}${row}`)
      : rows.map((row) => `${event}\t${row}`);
    const text = Buffer.from(`${lines.join('\n')}\n`);
    this.written.set(table, {
      first: Math.min(first, known?.first ?? first),
      last: Math.max(last, known?.last ?? last),
      text: isCanonical && !known && last - first < IDS_PER_PART ? text : undefined,
    });
    await this.session.copyBehind(
      `${table} (${[...(keys ? [keyColumn(table)] : []), 'event_id', ...SEALED_COLUMNS[table]].join()})`,
      text,
    );
  }

  async addOne<Table extends SealedTable>(table: Table, row: New<SealedTables[Table]>): Promise<number> {
    const [id = 0] = await this.reserveIds(table, 1);
    await this.add(table, [{ ...row, id }]);
    return id;
  }

  async retire(table: SealedTable, records: readonly { readonly id: number }[]): Promise<void> {
    await this.add(
      'retirements',
      records.map(({ id }) => ({ table_name: table, record_id: id })),
    );
  }

  /** Call it last: from here to the commit, every other event waits. */
  async record({ actor, action, summary, reason = '', account, period, detail = {} }: EventNote): Promise<number> {
    const { session } = this;
    const id = await this.id();
    const seals: Seal[] = [];
    for (const [table, keys] of this.written) seals.push(...(await this.seal(table, keys, id)));

    await lockChain(session);
    const head = await chainHead(session);
    const { at } = await session.one(sql<{ at: string }>`select clock_timestamp()::timestamptz(3) as at`);
    // A lone surrogate would be stored as other text than was hashed.
    const clean = (text: string): string => Buffer.from(text.replaceAll('\0', '')).toString();
    const event = {
      id,
      seq: head.seq + 1,
      at,
      actor: clean(actor),
      action,
      account: account ?? null,
      period: period ?? null,
      reason: clean(reason),
      summary: clean(summary),
      detail: JSON.stringify(detail),
      previous_hash: head.hash,
    };
    await session.run(sql`
      insert into audit_events (${sql.raw(Object.keys(event).join())}, hash)
      values (${sql.join(Object.values(event))}, ${eventHash(event, seals)})`);
    return id;
  }

  /** A change that added nothing is no event. */
  async recordIfAny(note: EventNote): Promise<void> {
    if (!this.isEmpty) await this.record(note);
  }

  id(): Promise<number> {
    this.eventId ??= this.session
      .one(sql<{ id: number }>`select nextval('audit_events_id_seq') as id`)
      .then((row) => row.id);
    return this.eventId;
  }

  private async highestKey(table: SealedTable): Promise<number> {
    const { key } = await this.session.one(
      sql<{ key: number }>`select coalesce(max(${sql.ref(keyColumn(table))}), 0) as key from ${sql.table(table)}`,
    );
    return key;
  }

  private async seal(table: SealedTable, keys: KeyRange, event: number): Promise<Seal[]> {
    const seals: Seal[] = [];
    const highest = keys.last === Infinity ? await this.highestKey(table) : keys.last;
    for (let first = keys.first; first <= highest; first += IDS_PER_PART) {
      const part: Part = {
        event_id: event,
        table_name: table,
        first_id: first,
        last_id: Math.min(highest, first + IDS_PER_PART - 1),
      };
      const { rowCount, sha256, fingerprints } = digestOf(keys.text ?? (await partText(this.session, part)), part);
      if (rowCount === 0) continue;
      seals.push({ ...part, row_count: rowCount, sha256 });
      await this.session.run(sql`
        insert into seals values (${event}, ${table}, ${first}, ${part.last_id}, ${rowCount}, ${sha256}, ${fingerprints})`);
    }
    return seals;
  }
}
