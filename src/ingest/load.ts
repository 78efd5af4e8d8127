import { extendReach, type Reach } from '../billing/corrections/review.js';
import { groupBy, unique } from '../core/collections.js';
import { quoted } from '../core/words.js';
import type { New, SealedTables } from '../db/schema.js';
import { db, sql } from '../db/session.js';
import { listOfText } from '../db/sql.js';
import type { ImportedTable, Importer, ImportScene, Placing } from './importer.js';
import { describeLookalike } from './lookalikes.js';
import type { Rejection } from './rejects.js';
import { RowError, type Row } from './table/row.js';

export interface Counts {
  rows: number;
  loaded: number;
  /** Of those loaded, how many replaced a stored record. */
  corrected: number;
  duplicate: number;
  skipped: number;
  rejected: number;
}

type Stored<Name extends ImportedTable> = SealedTables[Name] & { account: string; id: number; event_id: number };
type Fresh<Name extends ImportedTable> = New<SealedTables[Name]> & {
  account: string;
  line: number | null;
  id?: number;
  event_id?: number;
};

interface Parsed<Name extends ImportedTable> {
  readonly row: Row;
  readonly record: Fresh<Name>;
  readonly other: Fresh<Name> | undefined;
}

/** Sorts every row of one file into loaded, duplicate, skipped or rejected. */
export class Loader<Name extends ImportedTable> {
  readonly counts: Counts = { rows: 0, loaded: 0, corrected: 0, duplicate: 0, skipped: 0, rejected: 0 };
  readonly reach: Reach = new Map();
  readonly skips = new Map<string, number>();
  /** Stored records that this file repeats, and so may not also correct. */
  private readonly confirmed = new Set<number | undefined>();
  private unwritten: { fresh: Fresh<Name>[]; superseded: Fresh<Name>[] } = { fresh: [], superseded: [] };

  constructor(
    private readonly scene: ImportScene,
    private readonly importer: Importer<Name>,
    private readonly onRejected: (row: Row, rejection: Rejection) => void,
    private readonly onAccepted?: (row: Row, record: object, isNew: boolean) => void,
  ) {}

  private parse(rows: readonly Row[]): Parsed<Name>[] {
    const parsed: Parsed<Name>[] = [];
    for (const row of rows) {
      const { skip, fault, doubt } = row.raw;
      this.counts.rows++;
      try {
        if (fault) row.fail('', fault);
        if (skip) {
          this.skip(skip);
          continue;
        }
        if (doubt) row.fail('', doubt);
        const record = this.importer.parse(row);
        parsed.push({ row, record, other: this.importer.alsoGives?.(row, record) });
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        this.reject(row, error.column, error.message);
      }
    }
    return parsed;
  }

  /**
   * A chunk is written only once the next one's look-up is under way, so that the database always has work. That look-up
   * sees all the chunks before, and the one that it misses is still at hand. So a repeat is found however far apart it is.
   */
  async load(rows: readonly Row[]): Promise<void> {
    await this.importer.prepare?.(rows);
    const parsed = this.parse(rows);
    if (parsed.length === 0) return;
    const { importer } = this;
    const { change, lookalikes } = this.scene;
    const records = parsed.map((it) => it.record).concat(parsed.flatMap((it) => it.other ?? []));
    const before = this.unwritten;
    // With its ids at hand, that chunk is encoded during the look-up. Superseding may itself add rows to the table.
    const ids = before.superseded.length === 0 ? await change.newIds(importer.table, before.fresh.length) : undefined;
    const [unknown, found, eventId] = await Promise.all([
      this.unknownAccounts(records),
      importer.stored(records),
      change.id(),
      this.flush(ids),
    ]);
    const gone = new Set(before.superseded.map((it) => it.id));
    const stored = (found as unknown as Fresh<Name>[]).filter((it) => !gone.has(it.id)).concat(before.fresh);
    const known = groupBy(stored, (it) => this.keyOf(it));
    const alike = await lookalikes.of([...unknown]);
    if (alike.size > 0) await importer.lookUpLookalikes?.(alike);
    const placeOf = (record: Fresh<Name>): Placing<Fresh<Name>> =>
      this.place(record, known.get(this.keyOf(record)) ?? [], eventId);
    for (const { row, record, other } of parsed) {
      if (unknown.has(record.account)) {
        this.rejectUnknown(row, record, alike.get(record.account));
        continue;
      }
      const ofOther = other ? placeOf(other) : 'duplicate';
      const placing = placeOf(record);
      if (this.rejects(row, ofOther) || this.rejects(row, placing)) continue;
      const replaced = (other ? this.keep(other, ofOther, known) : 0) + this.keep(record, placing, known);
      const isNew = placing !== 'duplicate' || ofOther !== 'duplicate';
      this.counts[isNew ? 'loaded' : 'duplicate']++;
      if (replaced > 0) this.counts.corrected++;
      importer.onAccepted?.(record);
      this.onAccepted?.(row, record, isNew);
    }
    importer.onLoaded?.(this.unwritten.fresh);
  }

  private rejects(row: Row, placing: Placing<unknown>): placing is { readonly cause: string } {
    if (placing === 'duplicate' || !('cause' in placing)) return false;
    this.reject(row, '', placing.cause);
    return true;
  }

  private keyOf(record: Fresh<Name>): string {
    return this.importer.key?.(record) ?? record.account;
  }

  /** Returns how many records it replaces. */
  private keep(
    record: Fresh<Name>,
    placing: Exclude<Placing<Fresh<Name>>, { cause: string }>,
    known: Map<string, Fresh<Name>[]>,
  ): number {
    if (placing === 'duplicate') return 0;
    const { replaces, leaves = [] } = placing;
    const key = this.keyOf(record);
    const neighbours = known.get(key) ?? [];
    for (const each of [record, ...replaces]) {
      const period = this.importer.reach(each, neighbours);
      if (period !== undefined) extendReach(this.reach, record.account, period);
    }
    const staying = replaces.length > 0 ? neighbours.filter((it) => !replaces.includes(it)) : neighbours;
    staying.push(record, ...leaves);
    known.set(key, staying);
    const { fresh, superseded } = this.unwritten;
    fresh.push(record, ...leaves);
    superseded.push(...replaces);
    return replaces.length;
  }

  /** Writes the last chunk that was loaded. */
  async flush(ids?: readonly number[]): Promise<void> {
    const { change } = this.scene;
    const importer = this.importer;
    const { fresh, superseded } = this.unwritten;
    this.unwritten = { fresh: [], superseded: [] };
    const outdated = superseded as unknown as Stored<Name>[];
    if (outdated.length > 0)
      await (importer.supersede ? importer.supersede(outdated) : change.retire(importer.table, outdated));
    await change.add(importer.table, fresh, ids);
  }

  private place(record: Fresh<Name>, neighbours: readonly Fresh<Name>[], eventId: number): Placing<Fresh<Name>> {
    const { importer } = this;
    const placing = importer.place?.(record, neighbours);
    if (placing) return placing;
    const related = neighbours
      .map((stored) => ({ stored, relation: importer.relate?.(record, stored) ?? 'unrelated' }))
      .filter((it) => it.relation !== 'unrelated');
    const twin = related.find((it) => it.relation === 'same');
    if (twin) {
      if (this.scene.isCorrecting) this.confirmed.add(twin.stored.id);
      return 'duplicate';
    }
    for (const { stored, relation } of related) {
      const isOfThisFile = (stored.event_id ?? eventId) === eventId;
      const gives = `which gives ${importer.describe?.(stored)}`;
      if (isOfThisFile || this.confirmed.has(stored.id)) {
        const rival = isOfThisFile ? `line ${stored.line}` : 'another row';
        return { cause: `it conflicts with ${rival} of this file, ${gives}. Keep the right one.` };
      }
      if (relation === 'conflict' && !this.scene.isCorrecting) {
        const rival = `the stored ${importer.noun} ${stored.id}`;
        return { cause: `it conflicts with ${rival}, ${gives}. To replace that, give --correct REASON.` };
      }
    }
    return { replaces: related.map((it) => it.stored) };
  }

  private rejectUnknown(row: Row, record: Fresh<Name>, lookalike: string | undefined): void {
    const remedy = lookalike ? describeLookalike(lookalike) : 'Check its leading zeros, or import the account first.';
    const usual = `there is no account ${quoted(record.account)}. ${remedy}`;
    this.reject(row, 'account', this.importer.onUnknownAccount?.(record, remedy) ?? usual);
  }

  /** Asked on a second connection, alongside the other look-up. The import's lock keeps the accounts from changing. */
  private async unknownAccounts(records: readonly Fresh<Name>[]): Promise<Set<string>> {
    if (this.importer.table === 'account_terms') return new Set();
    const { database } = this.scene.context;
    const named = unique(records.map((it) => it.account));
    // Most files are in account order, and then one short scan finds nearly all, far faster than a search for each.
    const first = named[0] ?? '';
    const last = named.at(-1) ?? '';
    const scan = db
      .selectFrom('account_terms')
      .select('account')
      .where((eb) => eb.between('account', first, last))
      .orderBy('account')
      .limit(2 * named.length);
    const onePerLine = sql<string | null>`string_agg(account, chr(10))`;
    const [nearby] = await database.rows(db.selectFrom(scan.as('scan')).select(onePerLine.as('accounts')));
    const known = new Set(nearby?.accounts?.split('\n'));
    const doubtful = named.filter((account) => !known.has(account));
    if (doubtful.length === 0) return new Set();
    const rows = await database.rows(sql<{ name: string }>`
      select name from unnest(${listOfText(doubtful)}) name
      where not exists (select from account_terms where account = name.name offset 0)`);
    return new Set(rows.map((row) => row.name));
  }

  private skip(why: string): void {
    this.counts.skipped++;
    this.skips.set(why, (this.skips.get(why) ?? 0) + 1);
  }

  private reject(row: Row, column: string, cause: string): void {
    this.counts.rejected++;
    this.onRejected(row, { line: row.line, column, cause });
  }
}
