import { basename, join, resolve } from 'node:path';
import type { Change } from '../audit/change.js';
import { followThrough } from '../billing/corrections/follow-through.js';
import { putOffOpenCycles } from '../billing/meters/open-cycles.js';
import { OutfallError } from '../core/errors.js';
import { count, withCommas } from '../core/words.js';
import { analyse, MANY_ROWS } from '../db/statistics.js';
import { indexMeters, nextId } from '../db/shared-meters.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import { changing, currentUtility, requireReason, type Context, type Utility } from '../office/context.js';
import type { ImportLayout } from './importer.js';
import { accountsLayout } from './kinds/accounts.js';
import { loadReturns } from './kinds/ach-returns.js';
import { AUTOPAY } from './kinds/autopay.js';
import { BALANCES } from './kinds/balances.js';
import { chargesLayout } from './kinds/charges.js';
import { METERS } from './kinds/meters.js';
import { PAYMENTS } from './kinds/payments.js';
import { READ_SHEET } from './kinds/read-sheet.js';
import { READS_BY_REGISTER } from './kinds/readings.js';
import { READS_BY_USE } from './kinds/reads.js';
import { samplesLayout } from './kinds/samples.js';
import { USE_BY_MONTH, USE_WITH_ONE_DATE } from './kinds/use-with-one-date.js';
import { Loader, type Counts } from './load.js';
import { Lookalikes } from './lookalikes.js';
import { RejectsFile, type Rejection } from './rejects.js';
import { Row } from './table/row.js';
import { Table, type TableFile } from './table/table.js';
import { Observer, type Understanding } from './understanding.js';

const LAYOUTS = {
  accounts: (tariff) => [accountsLayout(tariff)],
  meters: () => [METERS],
  reads: () => [READS_BY_USE, READ_SHEET, READS_BY_REGISTER, USE_WITH_ONE_DATE, USE_BY_MONTH],
  samples: (tariff) => [samplesLayout(tariff)],
  charges: (tariff) => [chargesLayout(tariff)],
  payments: () => [PAYMENTS],
  balances: () => [BALANCES],
  autopay: () => [AUTOPAY],
  'ach-returns': () => [],
} satisfies Record<string, (tariff: Tariff) => ImportLayout[]>;

export type ImportKind = keyof typeof LAYOUTS;
export const IMPORT_KINDS = Object.keys(LAYOUTS) as ImportKind[];

const SHOWN_REJECTIONS = 200;
const SHOWN_COLUMNS = 12;

export interface ImportRequest extends TableFile {
  readonly kind: ImportKind;
  /** Load nothing if any row is rejected. */
  readonly strict?: boolean;
  /** The reason for superseding stored records that the file contradicts. */
  readonly correct?: string;
  /** Load payments and accounts that look like repeats of stored ones. */
  readonly allowRepeats?: boolean;
  /** For the audit trail, where it is no correction. */
  readonly reason?: string;
  /** For the audit trail, in place of the counts. */
  readonly summary?: string;
  /** Where rejected rows go: to this file, or to one in this folder that is named after the import. */
  readonly rejects?: { readonly file: string } | { readonly folder: string };
}

export interface ImportResult extends Counts {
  readonly file: string;
  readonly marked: number;
  /** The first of them. The rejects file has them all. */
  readonly rejections: readonly Rejection[];
  readonly rejectsFile: string | undefined;
  readonly notes: readonly string[];
  readonly ignored: readonly string[];
  /** A strict import found a bad row, so nothing was loaded. */
  readonly isRefused: boolean;
  /** Its number in the audit trail, if it stored anything. */
  readonly event?: number;
  /** For a preview. */
  readonly understood?: Understanding;
}

/** Undoes the transaction, and carries the result out of it. */
export class StrictRefusal extends Error {
  constructor(readonly result: ImportResult) {
    super('strict import refused');
  }
}

function resultOfRefusal(error: unknown): ImportResult {
  if (error instanceof StrictRefusal) return error.result;
  throw error;
}

function rejectsPath(rejects: NonNullable<ImportRequest['rejects']>, { file }: Table): string {
  if ('folder' in rejects)
    return join(
      rejects.folder,
      `${basename(file.name)
        .replace(/\..*/, '')
        .replace(/[^\w-]/g, '_')
        .slice(0, 80)}-${file.sha256.slice(0, 8)}.rejected.csv`,
    );
  if (resolve(rejects.file) === resolve(file.path))
    throw new OutfallError(
      'The rejected rows cannot be saved over the file being imported. Give --rejects another name.',
    );
  return rejects.file;
}

function notesOn(table: Table, skips: ReadonlyMap<string, number>): string[] {
  const ignored = table.ignoredColumns;
  const shown = `${ignored.slice(0, SHOWN_COLUMNS).join(', ')}${ignored.length > SHOWN_COLUMNS ? ', ...' : '.'}`;
  return [
    ignored.length > 0 && `Ignored ${count(ignored.length, 'column')}: ${shown}`,
    table.hasMarginNotes && 'Ignored cells that lie beside the table.',
    table.totalsChecked > 0 && `The rows add up to the file's own ${table.totalsChecked > 1 ? 'totals' : 'total'}.`,
    ...[...skips].map(([why, rows]) => `Skipped ${count(rows, 'row')}: ${why}.`),
  ].filter((note) => note !== false);
}

async function loadTable(
  context: Context,
  change: Change,
  utility: Utility,
  table: Table<ImportLayout>,
  request: ImportRequest,
  rejects: RejectsFile | undefined,
): Promise<ImportResult> {
  const isCorrecting = request.correct !== undefined;
  const scene = {
    context,
    change,
    utility,
    table,
    isCorrecting,
    reason: request.correct,
    allowsRepeats: request.allowRepeats ?? false,
    lookalikes: new Lookalikes(change.session, () => change.id()),
  };
  const importer = await table.layout.start(scene);
  const metered = importer.table === 'reads' || importer.table === 'readings' ? importer.table : undefined;
  const firstId = metered && (await nextId(change.session, metered));
  const rejections: Rejection[] = [];
  const onRejected = (row: Row, rejection: Rejection): void => {
    if (rejections.length < SHOWN_REJECTIONS) rejections.push(rejection);
    rejects?.add(row, rejection);
  };
  const observer = context.isPreview ? new Observer() : undefined;
  const loader = new Loader(scene, importer, onRejected, observer?.see.bind(observer));
  const { counts } = loader;

  for await (const rows of table.chunks()) {
    await loader.load(rows);
    context.progress?.('Importing', counts.rows);
  }
  await loader.flush();

  const { name: file, sha256 } = table.file;
  const report = {
    file,
    rejections: rejections.sort((a, b) => a.line - b.line),
    rejectsFile: counts.rejected > 0 ? rejects?.path : undefined,
    understood: observer?.understandingOf(table),
    ignored: table.ignoredColumns,
    notes: notesOn(table, loader.skips),
  };
  if (request.strict && counts.rejected > 0)
    throw new StrictRefusal({ ...report, ...counts, loaded: 0, corrected: 0, marked: 0, isRefused: true });

  const extra = await importer.finish?.();
  if (counts.loaded > MANY_ROWS) await analyse(change.session, importer.table);
  if (metered && firstId) await indexMeters(change.session, metered, firstId);
  if (metered === 'readings' && firstId && counts.corrected === 0)
    await putOffOpenCycles(change.session, loader.reach, firstId);
  const shifts: string[] = [];
  const marked = await followThrough(change, utility, loader.reach, {
    firstReadId: metered === 'reads' ? firstId : undefined,
    isImport: metered !== undefined,
    onShifts: (notes) => shifts.push(...notes),
    progress: context.progress,
  });
  const event = await change.recordIfAny({
    actor: context.actor,
    action: `${request.kind}.${counts.corrected > 0 && isCorrecting ? 'corrected' : 'imported'}`,
    summary:
      request.summary ??
      `Loaded ${count(counts.loaded, importer.noun)} from ${file}; ${counts.corrected} superseding, ${counts.duplicate} duplicate, ${counts.rejected} rejected`,
    reason: request.correct ?? request.reason ?? 'Import',
    detail: { file, sha256, ...counts, marked, ...extra, mapping: request.mapping, allowRepeats: request.allowRepeats },
  });
  return {
    ...report,
    notes: [...report.notes, ...(importer.notes?.() ?? []), ...shifts],
    ...counts,
    marked,
    isRefused: false,
    event,
  };
}

export function layoutsOf(kind: ImportKind, tariff: Tariff): ImportLayout[] {
  return LAYOUTS[kind](tariff);
}

/** Does all that `importFile` would, and keeps none of it. */
export async function previewImport(context: Context, request: ImportRequest): Promise<ImportResult> {
  return { ...(await importFile({ ...context, isPreview: true }, request)), event: undefined };
}

/** One file, one transaction: it all happens, or none of it does. */
export async function importFile(context: Context, request: ImportRequest): Promise<ImportResult> {
  if (request.correct !== undefined) requireReason(request.correct);
  if (request.kind === 'ach-returns')
    return changing(context, (change, utility) => loadReturns(context, change, utility, request)).catch(
      resultOfRefusal,
    );
  const table = await Table.open(request, layoutsOf(request.kind, (await currentUtility(context)).tariff));
  const rejects =
    request.rejects && !context.isPreview ? new RejectsFile(rejectsPath(request.rejects, table), table) : undefined;
  try {
    return await changing(context, (change, utility) => loadTable(context, change, utility, table, request, rejects));
  } catch (error) {
    if (error instanceof StrictRefusal) return error.result;
    rejects?.discard();
    throw error;
  } finally {
    rejects?.close();
  }
}

/** Accounts for every row. */
export function describeImport({
  file,
  rows,
  loaded,
  corrected,
  duplicate,
  skipped,
  rejected,
  isRefused,
}: ImportResult): string {
  if (isRefused)
    return `${file}: ${count(rejected, 'row')} of ${withCommas(rows)} rejected, so this strict import loaded none.`;
  const parts = [
    `${withCommas(loaded)} loaded${corrected > 0 ? ` (${withCommas(corrected)} superseding)` : ''}`,
    `${withCommas(duplicate)} duplicate`,
    ...(skipped > 0 ? [`${withCommas(skipped)} skipped`] : []),
    `${withCommas(rejected)} rejected`,
  ];
  return `${file}: ${count(rows, 'row')} = ${parts.join(' + ')}`;
}
