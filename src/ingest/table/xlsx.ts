import { messageOf, OutfallError } from '../../core/errors.js';
import { listOf } from '../../core/words.js';
import type { InputFile } from './input-file.js';
import { otherZipFormat } from './other-formats.js';
import { UNCALCULATED } from './row.js';
import { FileError, LIMITS, type RawRow, type RowSource } from './source.js';
import { Archive, type Attributes } from './xlsx-archive.js';
import { numericCell, unescaped, type Cell } from './xlsx-cells.js';
import { isSet, readWorkbook, type Workbook } from './xlsx-workbook.js';

function columnIndex(reference: string): number {
  let index = 0;
  for (const letter of /^[A-Z]*/.exec(reference)?.[0] ?? '') index = index * 26 + letter.charCodeAt(0) - 64;
  return index - 1;
}

const HIDDEN = 'this is a hidden row. If it is wanted, unhide it.';

/** `raw` is undefined for a formula that has no result. */
function cellOf({ t: type = 'n', s: style }: Attributes, raw: string | undefined, book: Workbook): Cell {
  if (raw === undefined) return { text: UNCALCULATED };
  if (raw === '') return { text: '' };
  if (type === 's') return { text: book.strings[Number(raw)] ?? '' };
  if (type === 'b') return { text: isSet(raw) ? 'yes' : 'no' };
  return type === 'n' ? numericCell(raw, book.styles[Number(style ?? 0)], book.counts1904) : { text: unescaped(raw) };
}

function rowOf(line: number, { hidden, ht: height }: Attributes, sparse: readonly (Cell | undefined)[]): RawRow {
  const cells = Array.from(sparse, (cell) => cell?.text ?? '');
  const isHidden = (isSet(hidden) || height === '0') && cells.some(Boolean);
  return { line, cells, typed: sparse.map((cell) => cell?.typed), doubt: isHidden ? HIDDEN : undefined };
}

async function* sheetRows(archive: Archive, book: Workbook, part: string): AsyncGenerator<RawRow[]> {
  let rows: RawRow[] = [];
  let cells: Cell[] = [];
  let row: Attributes = {};
  let cell: Attributes = {};
  let value: string | undefined;
  let hasFormula = false;
  let line = 0;
  let index = -1;
  const keepCell = (): void => {
    const isPlaceholder = hasFormula && book.isUncalculated && value === '0';
    const found = cellOf(cell, isPlaceholder ? undefined : value, book);
    if (found.text === '') return;
    if (index >= LIMITS.columns) throw new Error(`row ${line} has over 1,000 columns, the limit`);
    cells[index] = found;
  };
  const pieces = archive.stream(part, {
    open(tag, attributes) {
      if (tag === 'row') {
        row = attributes;
        line = Number(attributes.r) || line + 1;
        cells = [];
        index = -1;
      }
      if (tag === 'f') {
        hasFormula = true;
        value = undefined;
      }
      // Some programs write a value beside the text, which is what Excel shows.
      if (tag === 'is') value = '';
      if (tag !== 'c') return;
      cell = attributes;
      value = '';
      hasFormula = false;
      index = attributes.r ? columnIndex(attributes.r) : index + 1;
    },
    close(tag, text) {
      if ((tag === 'v' || tag === 't') && (text || cell.t === 'str')) value = (value ?? '') + text;
      if (tag === 'c') keepCell();
      if (tag === 'row') rows.push(rowOf(line, row, cells));
    },
  });
  try {
    while (!(await pieces.next()).done) {
      yield rows;
      rows = [];
    }
  } finally {
    await pieces.return(undefined);
  }
}

async function* withArchive<T>(file: InputFile, use: (archive: Archive) => AsyncIterable<T>): AsyncGenerator<T> {
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(file.path);
    yield* use(archive);
  } catch (error) {
    if (error instanceof OutfallError) throw error;
    throw new FileError(
      file.name,
      undefined,
      `this is not a readable .xlsx workbook: ${messageOf(error)}. Save it again, or as CSV.`,
    );
  } finally {
    archive?.close();
  }
}

/** The named sheet, or else every visible one, by name. */
export async function xlsxSheets(file: InputFile, wanted: string | undefined): Promise<Map<string, RowSource>> {
  const sources = new Map<string, RowSource>();
  const books = withArchive(file, async function* (archive) {
    const other = archive.has('xl/workbook.xml') ? undefined : otherZipFormat((part) => archive.has(part));
    if (other) throw new FileError(file.name, undefined, other);
    yield await readWorkbook(archive);
  });
  for await (const book of books) {
    for (const { name, part, isHidden } of book.sheets) {
      if (wanted === undefined ? isHidden : name.toLowerCase() !== wanted.toLowerCase()) continue;
      sources.set(name, () => withArchive(file, (archive) => sheetRows(archive, book, part)));
    }
    if (sources.size === 0) {
      throw new FileError(
        file.name,
        undefined,
        `choose a sheet with --sheet: ${listOf(
          book.sheets.map((it) => it.name),
          'or',
        )}.`,
      );
    }
  }
  return sources;
}
