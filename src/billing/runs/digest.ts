import { createHash } from 'node:crypto';
import { bytesOf } from '../../db/bytes.js';
import type { Line } from '../../engine/rate.js';
import type { PlannedBill } from '../post.js';

// Bills for the same use share their lines, so each set is written once.
const WRITTEN = new WeakMap<readonly Line[], string>();

function jsonOfLines(lines: readonly Line[]): string {
  let json = WRITTEN.get(lines);
  if (json === undefined) WRITTEN.set(lines, (json = JSON.stringify(lines)));
  return json;
}

/** A JSON array of these, and then the lines. Stored approvals rest on that form. */
function jsonOfBill({ account, period, revision, from, to, total, lines }: PlannedBill): string {
  const head = JSON.stringify([account, period, revision, from, to, total]);
  return `${head.slice(0, -1)},${jsonOfLines(lines)}]`;
}

/** Covers what each customer would be charged and for what, and no record's id, which a rehearsal cannot know. */
export function digestOf(bills: readonly PlannedBill[]): string {
  const hash = createHash('sha256');
  for (const piece of bytesOf(bills, jsonOfBill)) hash.update(piece);
  return hash.digest('hex');
}
