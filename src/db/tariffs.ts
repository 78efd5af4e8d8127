import { OutfallError } from '../engine/errors.js';
import { Tariff, type TariffFiles } from '../engine/tariff/tariff.js';
import { NOT_SET_UP } from './open.js';
import { sql, type Session } from './session.js';
import { sha256 } from './sha256.js';

export interface StoredTariff {
  readonly hash: string;
  readonly tariff: Tariff;
}

export function tariffHash(files: TariffFiles): string {
  return sha256(JSON.stringify(Object.keys(files).sort().map((name) => [name, files[name]])));
}

const compiled = new Map<string, Tariff>();

export async function tariffByHash(session: Session, hash: string): Promise<Tariff> {
  const known = compiled.get(hash);
  if (known) return known;
  const row = await session.first(sql<{ files: TariffFiles }>`select files from tariffs where hash = ${hash} limit 1`);
  if (!row || tariffHash(row.files) !== hash) {
    throw new OutfallError(`The stored tariff ${hash.slice(0, 12)} is missing or has been altered. Run "outfall verify".`);
  }
  const tariff = compiled.get(hash) ?? new Tariff(row.files);
  compiled.set(hash, tariff);
  return tariff;
}

export async function currentTariff(session: Session): Promise<StoredTariff> {
  const row = await session.first(sql<{ hash: string }>`select hash from tariffs order by id desc limit 1`);
  if (!row) throw new OutfallError(NOT_SET_UP);
  return { hash: row.hash, tariff: await tariffByHash(session, row.hash) };
}
