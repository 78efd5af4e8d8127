import { cellText, csvLine } from '../engine/csv.js';
import { say, write } from './terminal.js';

export type Format = 'table' | 'csv' | 'json';
type Chunks = Iterable<readonly object[]> | AsyncIterable<readonly object[]>;

const WIDEST_PADDED = 60;

function valueAt(row: object, column: string): unknown {
  return (row as Readonly<Record<string, unknown>>)[column];
}

function cellsOf(row: object, columns: readonly string[]): string[] {
  return columns.map((column) => cellText(valueAt(row, column)));
}

/** Sizes the columns from `sample`. Figures are set to the right, and a long cell pushes out only its own row. */
function tableLayout(columns: readonly string[], sample: readonly string[][]): (cells: readonly string[]) => string {
  const widths = columns.map((column, at) =>
    Math.min(
      WIDEST_PADDED,
      sample.reduce((most, cells) => Math.max(most, cells[at]?.length ?? 0), column.length),
    ),
  );
  const isFigure = columns.map(
    (column, at) => column !== 'account' && sample.every((cells) => /^(-?\d+(\.\d+)?)?$/.test(cells[at] ?? '')),
  );
  const pad = (cell: string, at: number): string =>
    isFigure[at] ? cell.padStart(widths[at] ?? 0) : cell.padEnd(widths[at] ?? 0);
  return (cells) =>
    `${cells
      .map(pad)
      .join('  ')
      .replace(/\p{Cc}/gu, ' ')
      .trimEnd()}\n`;
}

export function tableOf(rows: readonly object[], columns: readonly string[]): string {
  const cells = rows.map((row) => cellsOf(row, columns));
  return [columns, ...cells].map(tableLayout(columns, cells)).join('').trimEnd();
}

/** Prints as the rows arrive, so a listing of any size takes flat memory. */
export async function printChunks(format: Format, columns: readonly string[], chunks: Chunks): Promise<void> {
  let line: ((cells: readonly string[]) => string) | undefined = format === 'csv' ? csvLine : undefined;
  let isFirst = true;
  if (line) await write(line(columns));
  for await (const rows of chunks) {
    if (rows.length === 0) continue;
    if (format === 'json') {
      const objects = rows.map((row) =>
        JSON.stringify(Object.fromEntries(columns.map((column) => [column, valueAt(row, column) ?? null]))),
      );
      await write(`${isFirst ? '[' : ','}\n${objects.join(',\n')}`);
    } else {
      const cells = rows.map((row) => cellsOf(row, columns));
      if (!line) await write((line = tableLayout(columns, cells))(columns));
      await write(cells.map((each) => line?.(each)).join(''));
    }
    isFirst = false;
  }
  if (format === 'json') await say(isFirst ? '[]' : '\n]');
  else if (format === 'table' && isFirst) await say('None.');
}

export function printRows(format: Format, columns: readonly string[], rows: readonly object[]): Promise<void> {
  return printChunks(format, columns, [rows]);
}

export function printJson(value: object): Promise<void> {
  return say(JSON.stringify(value, null, 2));
}

/** A result with a summary: all of it in JSON, its rows in CSV, and prose for a person. */
export function printReport(
  format: Format,
  whole: object,
  columns: readonly string[],
  rows: readonly object[],
  prose: () => string[],
): Promise<void> {
  if (format === 'table') return say(...prose());
  return format === 'json' ? printJson(whole) : printRows(format, columns, rows);
}
