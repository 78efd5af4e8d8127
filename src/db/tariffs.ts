import { OutfallError } from '../core/errors.js';
import { Tariff, type TariffFiles } from '../engine/tariff/tariff.js';
import { withoutOptimiser } from '../tuning.js';
import { NOT_SET_UP } from './open.js';
import { db, type Session } from './session.js';
import { sha256 } from './sha256.js';

export interface StoredTariff {
  readonly hash: string;
  readonly tariff: Tariff;
}

export function tariffHash(files: TariffFiles): string {
  return sha256(
    JSON.stringify(
      Object.keys(files)
        .sort()
        .map((name) => [name, files[name]]),
    ),
  );
}

const compiled = new Map<string, Tariff>();

/** Undefined if no stored tariff has this hash and still matches it. */
export async function intactTariff(session: Session, hash: string): Promise<Tariff | undefined> {
  if (!compiled.has(hash)) {
    const row = await session.first(db.selectFrom('tariffs').select('files').where('hash', '=', hash).limit(1));
    const files = row?.files;
    if (files && tariffHash(files) === hash && !compiled.has(hash)) {
      const tariff = withoutOptimiser(() => new Tariff(files));
      compiled.set(hash, tariff);
    }
  }
  return compiled.get(hash);
}

/** By hash, those of them that are intact. */
export async function intactTariffs(session: Session, hashes: Iterable<string>): Promise<Map<string, Tariff>> {
  const tariffs = new Map<string, Tariff>();
  for (const hash of hashes) {
    const tariff = await intactTariff(session, hash);
    if (tariff) tariffs.set(hash, tariff);
  }
  return tariffs;
}

export async function tariffByHash(session: Session, hash: string): Promise<Tariff> {
  const tariff = await intactTariff(session, hash);
  if (!tariff)
    throw new OutfallError(
      `The stored tariff ${hash.slice(0, 12)} is missing or has been altered. Run "outfall verify".`,
    );
  return tariff;
}

export async function currentTariff(session: Session): Promise<StoredTariff> {
  const row = await session.first(db.selectFrom('tariffs').select('hash').orderBy('id', 'desc').limit(1));
  if (!row) throw new OutfallError(NOT_SET_UP);
  return { hash: row.hash, tariff: await tariffByHash(session, row.hash) };
}
