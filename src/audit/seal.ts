import { unique } from '../core/collections.js';
import type { SealedTable } from '../db/schema.js';
import { sql, type Session } from '../db/session.js';
import { sha256 } from '../db/sha256.js';
import { asSealed, keyColumn, SEALED_COLUMNS } from './sealed-columns.js';

/** Some of the rows that one event added to one table. */
export interface Part {
  readonly event_id: number;
  readonly table_name: SealedTable;
  readonly first_id: number;
  readonly last_id: number;
}

export interface Seal extends Part {
  readonly row_count: number;
  readonly sha256: string;
}

export interface Digest {
  readonly rowCount: number;
  readonly sha256: string;
  /** For each record, its key less the part's first, then its checksum: two 32-bit numbers. */
  readonly fingerprints: Buffer;
}

const TAB = 9;
const LINE_FEED = 10;
const DIGIT_ZERO = 48;
const FNV_BASIS = 0x811c9dc5 | 0;

function fnv1a(bytes: Uint8Array, start: number, end: number, seed: number): number {
  let checksum = seed | 0;
  for (let at = start | 0; at < end; at++) checksum = Math.imul(checksum ^ (bytes[at] as number), 0x01000193);
  return checksum;
}

/** Only names the record that changed. The proof is the SHA-256, so a fast checksum is enough. */
export function fingerprintsOf(text: Buffer, firstId: number): Omit<Digest, 'sha256'> {
  const pairs: number[] = [];
  let rowCount = 0;
  let lastKey = -1;
  let checksum = 0;
  for (let start = 0; start < text.length; rowCount++) {
    const end = text.indexOf(LINE_FEED, start) + 1;
    let key = 0;
    for (; text[start] !== TAB && start < end; start++) key = key * 10 + (text[start] as number) - DIGIT_ZERO;
    checksum = fnv1a(text, start, end, key === lastKey ? checksum : FNV_BASIS);
    if (key === lastKey) pairs[pairs.length - 1] = checksum;
    else pairs.push(key - firstId, checksum);
    lastKey = key;
    start = end;
  }
  const fingerprints = Buffer.alloc(4 * pairs.length);
  pairs.forEach((value, index) => fingerprints.writeInt32LE(value | 0, 4 * index));
  return { fingerprints, rowCount };
}

/** The rows as stored, in COPY's text format. A seal is the hash of these bytes, taken in this process. */
export async function partText(session: Session, part: Part): Promise<Buffer> {
  const { table_name: table, event_id: event, first_id: first, last_id: last } = part;
  const key = sql.ref(keyColumn(table));
  const order = table === 'bill_lines' ? sql`bill_id, line_no` : key;
  const rows = await session.copied(sql`
    select ${key}, event_id, ${sql.raw(SEALED_COLUMNS[table].join())} from ${sql.table(table)}
    where ${key} between ${first} and ${last} and event_id + 0 = ${event} order by ${order}`);
  return asSealed(table, rows);
}

export function digestOf(text: Buffer, part: Part): Digest {
  return { sha256: sha256(text), ...fingerprintsOf(text, part.first_id) };
}

export interface Difference {
  readonly id: number;
  readonly change: 'altered' | 'deleted' | 'inserted';
}

export function differences(part: Part, sealed: Buffer, found: Buffer): Difference[] {
  const read = (buffer: Buffer): Map<number, number> =>
    new Map(
      Array.from({ length: buffer.length >> 3 }, (_, at) => [
        part.first_id + buffer.readInt32LE(8 * at),
        buffer.readInt32LE(8 * at + 4),
      ]),
    );
  const before = read(sealed);
  const now = read(found);
  return unique([...before.keys(), ...now.keys()]).flatMap((id): Difference[] => {
    if (!before.has(id)) return [{ id, change: 'inserted' }];
    if (!now.has(id)) return [{ id, change: 'deleted' }];
    return before.get(id) === now.get(id) ? [] : [{ id, change: 'altered' }];
  });
}
