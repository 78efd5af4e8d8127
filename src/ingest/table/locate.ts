import { own } from '../../core/collections.js';
import { cmepRows, isCmep } from './cmep.js';
import { delimitedRows, DELIMITERS } from './delimited.js';
import { matchHeader, type HeaderMatch, type Layout } from './header.js';
import { InputFile } from './input-file.js';
import type { Mapping } from './mapping.js';
import { otherTextFormat } from './other-formats.js';
import { recordRows } from './records.js';
import { mappingOfRejects, REJECTED_COLUMN } from './rejects-header.js';
import { cleanCell } from './row.js';
import { FileError, LIMITS, type RawRow, type RowSource } from './source.js';
import { joinedHeader } from './two-rows.js';

/** Finds the table in a file: its format, its sheet or separator, and its header row. */

interface Candidate {
  readonly source: RowSource;
  readonly format: 'separated' | 'workbook' | 'records' | 'CMEP';
  readonly delimiter?: string;
  readonly sheet?: string;
}

export interface Found<L> extends Candidate, HeaderMatch {
  readonly layout: L;
  readonly line: number;
  readonly header: readonly string[];
  /** The titles, and the header as it is written. */
  readonly above: readonly (readonly string[])[];
  readonly mapping: Mapping;
}

async function firstText(file: InputFile): Promise<string> {
  for await (const text of file.text()) return text;
  return '';
}

export async function candidatesIn(file: InputFile, mapping: Mapping): Promise<Candidate[]> {
  if (file.isZip) {
    const { xlsxSheets } = await import('./xlsx.js');
    return [...(await xlsxSheets(file, mapping.sheet))].map(([sheet, source]) => ({
      source,
      sheet,
      format: 'workbook',
    }));
  }
  const start = await firstText(file);
  const other = otherTextFormat(start);
  if (other) throw new FileError(file.name, undefined, other);
  if (isCmep(start)) return [{ source: cmepRows(file), delimiter: ',', format: 'CMEP' }];
  const isRejects = start.slice(0, start.indexOf('\n')).includes(REJECTED_COLUMN);
  if ((mapping.fixed_width ?? mapping.fields) && !isRejects) {
    const delimiter = mapping.fields && (mapping.delimiter ?? ',');
    return [{ source: recordRows(file, mapping), delimiter, format: 'records' }];
  }
  const present = DELIMITERS.filter((it) => it === ',' || start.includes(it));
  return (mapping.delimiter && !isRejects ? [mapping.delimiter] : present).map((delimiter) => ({
    source: delimitedRows(file, delimiter),
    delimiter,
    format: 'separated',
  }));
}

function isSound(match: HeaderMatch | undefined): boolean {
  return match?.faults.length === 0;
}

export function isBetter(a: HeaderMatch, b: HeaderMatch | undefined): boolean {
  if (!b) return true;
  return isSound(a) === isSound(b) ? a.positions.size > b.positions.size : isSound(a);
}

/** The first layout that the header satisfies. But one that has two columns for the same thing is not passed over. */
function fitLayout<L extends Layout>(
  header: readonly string[],
  layouts: readonly L[],
  mapping: Mapping,
): HeaderMatch & { readonly layout: L } {
  const matches = layouts.map((layout) => ({ layout, ...matchHeader(header, layout.columns, mapping) }));
  const hasAllItNeeds = ({ layout, positions }: (typeof matches)[number]): boolean =>
    layout.columns.every(({ name, required }) => !required || positions.has(name) || own(mapping.constants, name));
  return matches.find(hasAllItNeeds) ?? matches.reduce((best, match) => (isBetter(match, best) ? match : best));
}

/** The first rows that are not blank. */
async function topRows({ source }: Candidate, { skip_lines: skipped = 0 }: Mapping): Promise<RawRow[]> {
  const rows: RawRow[] = [];
  for await (const chunk of source()) {
    for (const row of chunk) {
      if (row.line === 0) return [row];
      if (row.line <= skipped && !row.cells.includes(REJECTED_COLUMN)) continue;
      const cells = row.cells.slice(0, LIMITS.columns + 1).map(cleanCell);
      if (cells.some(Boolean) && rows.push({ ...row, cells }) > LIMITS.headerRows) return rows;
    }
  }
  return rows;
}

/** The row near the top that reads best as a header, so title rows above it do no harm. */
export async function findHeader<L extends Layout>(
  candidate: Candidate,
  layouts: readonly L[],
  given: Mapping,
): Promise<Found<L> | undefined> {
  const rows = await topRows(candidate, given);
  const columns = layouts.flatMap((layout) => layout.columns);
  const foundAt = (at: number, header: readonly string[]): Found<L> => {
    const mapping = header.includes(REJECTED_COLUMN) ? mappingOfRejects(header, candidate.delimiter, given) : given;
    const above = rows.slice(0, at + 1).map((row) => row.cells);
    return { ...candidate, ...fitLayout(header, layouts, mapping), line: rows[at]?.line ?? 0, header, above, mapping };
  };
  let best: Found<L> | undefined;
  for (const [at, { line, cells }] of rows.slice(0, LIMITS.headerRows).entries()) {
    const single = foundAt(at, cells);
    const next = rows[at + 1];
    const joined = next?.line === line + 1 ? joinedHeader(cells, next.cells, columns, given) : undefined;
    const double = joined && foundAt(at + 1, joined);
    const here = double && !isBetter(single, double) && isSound(double) ? double : single;
    if (isBetter(here, best)) best = here;
    if (best && isSound(best) && best.positions.size > 1) break;
  }
  return best;
}
