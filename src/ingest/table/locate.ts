import { cmepRows, isCmep } from './cmep.js';
import { delimitedRows, DELIMITERS, lineRows } from './delimited.js';
import { matchHeader, REJECTED_COLUMN, type HeaderMatch, type Layout } from './header.js';
import type { InputFile } from './input-file.js';
import type { Mapping } from './mapping.js';
import { cleanCell } from './row.js';
import { LIMITS, type RawRow, type RowSource } from './source.js';

/** Finds the table in a file: its format, its sheet or separator, and its header row. */

interface Candidate {
  readonly source: RowSource;
  readonly delimiter?: string;
  readonly sheet?: string;
}

export interface Found<L> extends Candidate, HeaderMatch {
  readonly layout: L;
  readonly line: number;
  readonly header: readonly string[];
  readonly mapping: Mapping;
}

async function firstText(file: InputFile): Promise<string> {
  for await (const text of file.text()) return text;
  return '';
}

export async function candidatesIn(file: InputFile, mapping: Mapping): Promise<Candidate[]> {
  if (file.isZip) {
    const { xlsxSheets } = await import('./xlsx.js');
    const sheets = await xlsxSheets(file, mapping.sheet, mapping.decimal === 'comma' ? ',' : '.');
    return [...sheets].map(([sheet, source]) => ({ source, sheet }));
  }
  const start = await firstText(file);
  if (isCmep(start)) return [{ source: cmepRows(file), delimiter: ',' }];
  const isRejects = start.slice(0, start.indexOf('\n')).includes(REJECTED_COLUMN);
  if (mapping.fixed_width && !isRejects) {
    const spans = Object.values(mapping.fixed_width);
    const parse = (text: string, line: number): RawRow[] => [
      { line, cells: spans.map(([first, last]) => text.slice(first - 1, last)) },
    ];
    return [{ source: lineRows(file, Object.keys(mapping.fixed_width), parse) }];
  }
  const present = DELIMITERS.filter((it) => it === ',' || start.includes(it));
  return (mapping.delimiter && !isRejects ? [mapping.delimiter] : present).map((delimiter) => ({
    source: delimitedRows(file, delimiter),
    delimiter,
  }));
}

export function isBetter(a: HeaderMatch, b: HeaderMatch | undefined): boolean {
  if (!b) return true;
  const [isSound, wasSound] = [a, b].map((it) => it.faults.length === 0);
  return isSound === wasSound ? a.positions.size > b.positions.size : Boolean(isSound);
}

/** The row near the top that reads best as a header, so title rows above it do no harm. */
export async function findHeader<L extends Layout>(
  candidate: Candidate,
  layouts: readonly L[],
  given: Mapping,
): Promise<Found<L> | undefined> {
  let best: Found<L> | undefined;
  let rowsLeft = LIMITS.headerRows;
  for await (const chunk of candidate.source()) {
    for (const { line, cells } of chunk) {
      if (line > 0 && line <= (given.skip_lines ?? 0) && !cells.includes(REJECTED_COLUMN)) continue;
      const header = cells.slice(0, LIMITS.columns + 1).map(cleanCell);
      if (!header.some(Boolean)) continue;
      // Rejected rows are saved already mapped, so the same command can be given again.
      const mapping = header.includes(REJECTED_COLUMN)
        ? {
            date_order: given.date_order,
            decimal: given.decimal,
            unit: given.unit,
            constants: withoutKeys(given.constants, header),
          }
        : given;
      let here: Found<L> | undefined;
      for (const layout of layouts) {
        const match = matchHeader(header, layout.columns, mapping);
        if (here?.faults.length !== 0 && isBetter(match, here))
          here = { ...candidate, ...match, layout, line, header, mapping };
      }
      if (here && isBetter(here, best)) best = here;
      if (--rowsLeft === 0 || line === 0 || (best?.faults.length === 0 && best.positions.size > 1)) return best;
    }
  }
  return best;
}

function withoutKeys(constants: Mapping['constants'], keys: readonly string[]): Mapping['constants'] {
  return Object.fromEntries(Object.entries(constants ?? {}).filter(([key]) => !keys.includes(key)));
}
