import { createHash, type Hash } from 'node:crypto';
import type { SealedTable } from '../db/schema.js';
import type { Session } from '../db/session.js';
import { digestOf, fingerprintsOf, partText, type Digest, type Part } from './seal.js';

/** A part that an event is still adding to. Rows that are sent in their stored form are hashed on the way. */
export class OpenPart {
  private hash: Hash | undefined = createHash('sha256');
  private readonly fingerprints: Buffer[] = [];
  private rowCount = 0;
  private lastKey = 0;

  constructor(
    private readonly event: number,
    private readonly table: SealedTable,
    private firstKey: number,
  ) {}

  add(pieces: readonly Buffer[], firstKey: number, lastKey: number, isStoredForm: boolean): void {
    if (!isStoredForm || firstKey <= this.lastKey) this.hash = undefined;
    this.firstKey = Math.min(this.firstKey, firstKey);
    this.lastKey = Math.max(this.lastKey, lastKey);
    if (!this.hash) return;
    for (const piece of pieces) {
      const { fingerprints, rowCount } = fingerprintsOf(piece, this.firstKey);
      this.hash.update(piece);
      this.fingerprints.push(fingerprints);
      this.rowCount += rowCount;
    }
  }

  /** Any other rows are read back, since a seal is of what is stored. */
  async close(session: Session): Promise<{ part: Part; digest: Digest }> {
    const part = { event_id: this.event, table_name: this.table, first_id: this.firstKey, last_id: this.lastKey };
    const digest = this.hash
      ? { sha256: this.hash.digest('hex'), rowCount: this.rowCount, fingerprints: Buffer.concat(this.fingerprints) }
      : digestOf(await partText(session, part), part);
    return { part, digest };
  }
}
