import { own } from '../core/collections.js';
import { bytesOf } from '../db/bytes.js';
import { lockChain } from '../db/locks.js';
import { RowEncoder } from '../db/row-encoder.js';
import type { Bill, New, SealedTable, SealedTables, Written } from '../db/schema.js';
import { db, sql, type Session } from '../db/session.js';
import type { Line } from '../engine/rate.js';
import { chainHead, eventHash } from './chain.js';
import { lineRowsOf } from './line-rows.js';
import { OpenPart } from './open-part.js';
import type { Seal } from './seal.js';
import { asSealed, columnsToWrite, keyColumn } from './sealed-columns.js';

const KEYS_PER_PART = 20_000;

type AddedTable = Exclude<SealedTable, 'bills' | 'bill_lines'>;

export type NewBill = Written<New<Bill>> & { readonly lines: readonly Line[] };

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
  private readonly parts = new Map<string, OpenPart>();
  private eventId: Promise<number> | undefined;

  constructor(readonly session: Session) {}

  get isEmpty(): boolean {
    return this.parts.size === 0;
  }

  /** Returns the rows' new ids. Given those, from `newIds`, it asks the database nothing before the rows are ready. */
  add<Table extends AddedTable>(
    table: Table,
    rows: readonly (New<SealedTables[Table]> | Written<New<SealedTables[Table]>>)[],
    ids?: readonly number[],
  ): Promise<readonly number[]> {
    return this.addRows(table, rows, ids);
  }

  async addOne<Table extends AddedTable>(table: Table, row: New<SealedTables[Table]>): Promise<number> {
    return (await this.add(table, [row]))[0] as number;
  }

  async addBills(bills: readonly NewBill[]): Promise<void> {
    if (bills.length === 0) return;
    const billIds = await this.addRows('bills', bills);
    const linesOfBills = bills.map((bill) => bill.lines);
    const { columns, encoder, rowsOf } = await lineRowsOf(this.session, linesOfBills);
    const event = await this.id();
    await this.write('bill_lines', columns, encoder, billIds, (id, at) => rowsOf(at, `${id}\t${event}\t`));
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
    const seals = await this.seal();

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
    const hash = eventHash(event, seals);
    await session.run(db.insertInto('audit_events').values({ ...event, hash }));
    return id;
  }

  /** A change that added nothing is no event. Returns the event's place in the trail. */
  async recordIfAny(note: EventNote): Promise<number | undefined> {
    if (this.isEmpty) return undefined;
    await this.record(note);
    return (await chainHead(this.session)).seq;
  }

  id(): Promise<number> {
    this.eventId ??= this.session
      .one(sql<{ id: number }>`select nextval('audit_events_id_seq') as id`)
      .then((row) => row.id);
    return this.eventId;
  }

  /** For the very next rows that the table gets. */
  async newIds(table: SealedTable, rows: number): Promise<number[]> {
    if (rows === 0) return [];
    // A sequence is never wound back, so a preview would leave gaps among the numbers of bills and receipts.
    const id = this.session.isRehearsal
      ? sql`(select coalesce(max(id), 0) from ${sql.table(table)}) + place`
      : sql`nextval(${`${table}_id_seq`}::regclass)`;
    const { ids } = await this.session.one(
      sql<{ ids: number[] }>`select to_json(array_agg(${id})) as ids from generate_series(1, ${rows}) place`,
    );
    return ids;
  }

  private async addRows(
    table: SealedTable,
    rows: readonly object[],
    given?: readonly number[],
  ): Promise<readonly number[]> {
    if (rows.length === 0) return [];
    const columns = columnsToWrite(table, (column) =>
      rows.some((row) => (own(row as Record<string, unknown>, column) ?? null) !== null),
    );
    const event = await this.id();
    const ids = given ?? (await this.newIds(table, rows.length));
    const encoder = await RowEncoder.of(this.session, table, columns);
    const rowOf = (id: number, at: number): string => `${id}\t${event}\t${encoder.encode(rows[at] as object)}\n`;
    await this.write(table, columns, encoder, ids, rowOf);
    return ids;
  }

  /** `rowsOf` gives the rows of one key, from `encoder`. The keys ascend. */
  private async write(
    table: SealedTable,
    columns: readonly string[],
    encoder: RowEncoder,
    keys: readonly number[],
    rowsOf: (key: number, at: number) => string,
  ): Promise<void> {
    const event = await this.id();
    this.session.hasOwnView = true;
    const blockOf = (key: number): number => Math.floor(key / KEYS_PER_PART);
    for (let start = 0, end; start < keys.length; start = end) {
      const first = keys[start] as number;
      end = keys.findLastIndex((key) => blockOf(key) === blockOf(first)) + 1;
      const pieces = bytesOf(keys.slice(start, end), (key, at) => rowsOf(key, start + at));
      await this.session.copyBehind(`${table} (${keyColumn(table)}, event_id, ${columns.join()})`, pieces);
      const name = `${table} ${blockOf(first)}`;
      const part = this.parts.get(name) ?? new OpenPart(event, table, first);
      this.parts.set(name, part);
      const sealed = pieces.map((piece) => asSealed(table, piece, columns));
      part.add(sealed, first, keys[end - 1] as number, encoder.isStoredForm);
    }
  }

  private async seal(): Promise<Seal[]> {
    const seals: Seal[] = [];
    for (const open of this.parts.values()) {
      const { part, digest } = await open.close(this.session);
      if (digest.rowCount === 0) continue;
      const seal = { ...part, row_count: digest.rowCount, sha256: digest.sha256 };
      seals.push(seal);
      await this.session.run(db.insertInto('seals').values({ ...seal, fingerprints: digest.fingerprints }));
    }
    return seals;
  }
}
