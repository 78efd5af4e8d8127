import { createHash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import Papa from 'papaparse';
import * as z from 'zod';
import type { Basis } from '../db/schema.js';
import { tariffHash } from '../db/tariffs.js';
import { messageOf, OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { Tariff } from '../engine/tariff/tariff.js';
import { lineSummary, replayFault } from './replay.js';
import type { ReportFault } from './verify/scope.js';

export const EXPORT_FORMAT = 'outfall-export-1';

const inFolder = z.string().refine((name) => !name.split(/[\\/]/).includes('..'));
const manifestSchema = z.object({
  format: z.literal(EXPORT_FORMAT),
  period: z.string(),
  bills: z.int(),
  total: z.string(),
  chain_head: z.object({ seq: z.int(), hash: z.string() }),
  files: z.record(inFolder, z.string()),
  tariffs: z.record(inFolder, z.array(inFolder)),
});

export type Manifest = z.output<typeof manifestSchema>;
type CsvRow = Readonly<Record<string, string | undefined>>;

function csvRows(path: string): AsyncIterable<CsvRow> {
  const parser = Papa.parse(Papa.NODE_STREAM_INPUT, { header: true, delimiter: ',', skipEmptyLines: true });
  return pipeline(createReadStream(path, 'utf8'), parser, () => undefined);
}

async function fileHash(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const bytes of createReadStream(path)) hash.update(bytes as Buffer);
  return hash.digest('hex');
}

function loadTariffs(folder: string, manifest: Manifest, report: ReportFault): Map<string | undefined, Tariff> {
  const tariffs = new Map<string | undefined, Tariff>();
  for (const [hash, names] of Object.entries(manifest.tariffs)) {
    const files = Object.fromEntries(
      names.map((name) => [name, readFileSync(join(folder, 'tariffs', hash, name), 'utf8')]),
    );
    if (tariffHash(files) === hash) tariffs.set(hash, new Tariff(files));
    else report({ record: `tariffs/${hash}`, problem: 'it does not match its hash' });
  }
  return tariffs;
}

function basisIn(row: CsvRow): Basis {
  try {
    return JSON.parse(row.basis ?? '') as Basis;
  } catch {
    return { items: [] };
  }
}

async function replayFolder(folder: string, report: ReportFault): Promise<Manifest> {
  const manifest = manifestSchema.parse(JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8')));
  for (const [name, hash] of Object.entries(manifest.files)) {
    if ((await fileHash(join(folder, name))) !== hash)
      report({ record: name, problem: 'it does not match its hash in the manifest' });
  }
  const tariffs = loadTariffs(folder, manifest, report);
  const allLines = csvRows(join(folder, 'lines.csv'))[Symbol.asyncIterator]();
  let next = await allLines.next();
  let bills = 0;
  let total = Exact.ZERO;
  for await (const row of csvRows(join(folder, 'bills.csv'))) {
    const lines: { code: string; amount: string }[] = [];
    for (; !next.done && Number(next.value.bill) <= Number(row.bill); next = await allLines.next()) {
      lines.push({ code: next.value.code ?? '', amount: next.value.amount ?? '' });
    }
    const tariff = tariffs.get(row.tariff_hash);
    const bill = {
      revision: Number(row.revision),
      total: row.total ?? '',
      engine_version: Number(row.engine_version),
      basis: basisIn(row),
      lines: lineSummary(lines),
    };
    const problem = tariff ? replayFault(tariff, bill) : 'its tariff is missing or has been altered';
    if (problem) report({ record: `bill ${row.bill} (account ${row.account})`, problem });
    bills = bills + 1;
    total = total.plus(Exact.parse(bill.total) ?? Exact.ZERO);
  }
  if (!next.done) report({ record: 'lines.csv', problem: 'it has lines that belong to no bill' });
  if (bills !== manifest.bills || total.toMoney() !== manifest.total) {
    report({
      record: 'manifest.json',
      problem: `it gives ${manifest.bills} bills for ${manifest.total}, but there are ${bills} for ${total.toMoney()}`,
    });
  }
  return manifest;
}

/** Checks an export against its manifest and prices every bill again, with no database. */
export async function replayExport(folder: string, report: ReportFault): Promise<Manifest> {
  try {
    return await replayFolder(folder, report);
  } catch (error) {
    const cause =
      error instanceof z.ZodError || error instanceof SyntaxError
        ? 'its manifest is not one that this release can read'
        : messageOf(error);
    throw new OutfallError(`Cannot replay ${folder}: ${cause}. Give a whole folder that "outfall export" wrote.`);
  }
}
