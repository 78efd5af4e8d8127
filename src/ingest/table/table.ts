import { VOLUME_UNITS } from '../../core/units.js';
import { listOf, quoted } from '../../core/words.js';
import { Conventions } from './conventions.js';
import { Evidence } from './evidence.js';
import { Furniture, isTotalRow } from './furniture.js';
import { squash, type Layout } from './header.js';
import { InputFile } from './input-file.js';
import { candidatesIn, findHeader, isBetter, type Found } from './locate.js';
import type { Mapping } from './mapping.js';
import { measureIn } from './measures.js';
import { skipOfType } from './records.js';
import { isOurOwnHeader } from './rejects-header.js';
import { cleanCell, Row } from './row.js';
import { Shape } from './shape.js';
import { FileError, LIMITS, type RawRow } from './source.js';
import { refuseSuspects, watchedColumns } from './suspects.js';
import { figureInLabel, TotalCheck } from './totals.js';

/** The one way in for every table that people give us: CSV, TSV, xlsx, fixed-width and CMEP. */

export interface TableFile {
  readonly path: string;
  /** What messages and records call the file, if not its path. */
  readonly name?: string;
  readonly mapping?: Mapping;
  /** Its rows, if they are not to be read from `path`. */
  readonly text?: string;
}

function checkMapping(file: string, mapping: Mapping, layouts: readonly Layout[]): void {
  const known = new Set(layouts.flatMap((layout) => layout.columns.map((column) => column.name)));
  const { columns, constants, values, implied_decimals: implied } = mapping;
  if (mapping.unit !== undefined && !measureIn(mapping.unit)?.unit)
    throw new FileError(file, undefined, `${quoted(mapping.unit)} is not a unit. Use ${listOf(VOLUME_UNITS, 'or')}.`);
  const stranger = Object.keys({ ...columns, ...constants, ...values, ...implied }).find((name) => !known.has(name));
  if (stranger !== undefined) {
    throw new FileError(
      file,
      undefined,
      `${quoted(stranger)} is not a column of this kind of file. Use ${listOf([...known], 'or')}.`,
    );
  }
}

export class Table<L extends Layout = Layout> {
  readonly conventions: Conventions;
  /** How many of its own totals have been found to agree with its rows. */
  totalsChecked = 0;
  /** Cells of a workbook that lie beside the table. */
  hasMarginNotes = false;
  private areTotalsChecked = false;

  private constructor(
    readonly file: InputFile,
    readonly found: Found<L>,
  ) {
    this.conventions = new Conventions(found.positions, found.mapping, found.delimiter);
  }

  /** Of several layouts, the first that the header satisfies is used. */
  static async open<L extends Layout>(source: TableFile, layouts: readonly L[]): Promise<Table<L>> {
    const table = await Table.locate(source, layouts);
    const { faults, line, header } = table.found;
    if (faults.length === 0) return table;
    throw new FileError(
      table.file.name,
      line,
      `${faults.join(' Also, ')} The header has ${listOf(header.filter(Boolean).map(quoted))}.`,
    );
  }

  /** The likeliest header, even if it lacks a column. Such a table is only for showing what was found. */
  static async locate<L extends Layout>(
    { path, name = path, mapping = {}, text }: TableFile,
    layouts: readonly L[],
  ): Promise<Table<L>> {
    checkMapping(name, mapping, layouts);
    const file = await (text === undefined
      ? InputFile.open(path, name, mapping.encoding)
      : InputFile.ofText(name, text));
    let best: Found<L> | undefined;
    for (const candidate of await candidatesIn(file, mapping)) {
      const found = await findHeader(candidate, layouts, mapping);
      if (found?.sheet && found.faults.length === 0 && best?.faults.length === 0) {
        throw new FileError(
          name,
          undefined,
          `the sheets "${best.sheet}" and "${found.sheet}" both fit. Choose one with --sheet.`,
        );
      }
      if (found && isBetter(found, best)) best = found;
    }
    if (!best) throw new FileError(name, undefined, 'the file is empty. Check that the export worked.');
    if (best.header.length > LIMITS.columns)
      throw new FileError(name, best.line, 'there are over 1,000 columns, the limit.');
    return new Table(file, best);
  }

  get layout(): L {
    return this.found.layout;
  }

  get header(): readonly string[] {
    return this.found.header;
  }

  get ignoredColumns(): string[] {
    return this.unusedPositions().map((index) => this.header[index] ?? '');
  }

  has(column: string): boolean {
    return this.found.positions.has(column) || this.found.mapping.constants?.[column] !== undefined;
  }

  /** The rows below the header, without titles or totals. Before each chunk, its dates and numbers have one meaning. */
  async *chunks(): AsyncGenerator<Row[]> {
    const { conventions, file, found, layout } = this;
    const allowed = found.mapping.ignore?.map(squash) ?? [];
    const unused = this.unusedPositions().filter((index) => !allowed.includes(squash(this.header[index] ?? '')));
    const watched = watchedColumns(layout, this.header, found.positions, unused);
    if (found.mapping.totals || this.totalInTitle()) await this.checkTotals();
    for await (const all of this.rows()) {
      const rows = all.filter((row) => !row.raw.total);
      if (!conventions.isSettled && !this.evidenceIn(rows, new Evidence()).isEmpty) await this.settle();
      if (rows.length < all.length) await this.checkTotals();
      refuseSuspects(file.name, watched, rows);
      if (rows.length > 0) yield rows;
    }
  }

  private unusedPositions(): number[] {
    const used = new Set([...this.found.positions.values()].map((position) => position.index)).add(this.typePosition());
    return [...this.header.entries()].flatMap(([index, name]) =>
      name && !isOurOwnHeader(name) && !used.has(index) ? index : [],
    );
  }

  /** Where a file that has a header says what type of record each row is, or -1. */
  private typePosition(): number {
    const { record_type: type } = this.found.mapping;
    if (type === undefined || this.found.format === 'records') return -1;
    const index = typeof type === 'string' ? this.header.map(squash).indexOf(squash(type)) : type[0] - 1;
    if (index >= 0) return index;
    throw new FileError(
      this.file.name,
      this.found.line,
      `no column is named ${quoted(String(type))}. Mend the mapping's record_type.`,
    );
  }

  private evidenceIn(rows: readonly Row[], evidence: Evidence): Evidence {
    for (const { name, type } of this.layout.columns.filter((it) => it.type && this.found.positions.has(it.name))) {
      for (const row of rows) {
        if (row.raw.fault || row.raw.skip || row.raw.total) continue;
        const text = row.cell(name);
        if (type === 'date') evidence.addDate(text, row.line);
        else if (row.typedNumber(name) === undefined) evidence.marks.add(text, row.line);
      }
    }
    return evidence;
  }

  /** Reads the whole file ahead, but only once, and only for a file that has a cell which needs it. */
  private async settle(): Promise<void> {
    const evidence = new Evidence();
    for await (const rows of this.rows()) this.evidenceIn(rows, evidence);
    this.conventions.settle(this.file.name, evidence);
  }

  /** A title such as "Batch total: $105.00" is of the whole file. */
  private totalInTitle(): Row | undefined {
    const column = this.layout.columns.find((it) => it.isSummed && this.has(it.name));
    const label =
      column &&
      this.found.above
        .slice(0, -1)
        .flat()
        .find((cell) => figureInLabel(cell, column));
    const cells = [...this.header.map(() => ''), label ?? ''];
    return label ? new Row({ line: 1, cells, total: { level: 'file' } }, this.conventions) : undefined;
  }

  private async checkTotals(): Promise<void> {
    const column = this.layout.columns.find((it) => it.isSummed && this.has(it.name));
    if (this.areTotalsChecked || !column) return;
    if (!this.conventions.isSettled) await this.settle();
    const totals = new TotalCheck(this.file.name, this.layout, column);
    for await (const rows of this.rows()) {
      for (const row of rows) {
        if (row.raw.total) totals.check(row);
        else totals.add(row);
      }
    }
    const inTitle = this.totalInTitle();
    if (inTitle) totals.check(inTitle);
    if (this.found.mapping.totals) totals.requireClosingTotal();
    this.areTotalsChecked = true;
    this.totalsChecked = totals.checked;
  }

  private async *rows(): AsyncGenerator<Row[]> {
    const { header, line: headerLine, mapping, source, positions, format, above } = this.found;
    const firstLine = headerLine === 0 ? (mapping.skip_lines ?? 0) : headerLine;
    const furniture = new Furniture(above);
    const shape = new Shape(header.length, this.layout.columns, positions);
    const required = this.layout.columns.filter((it) => it.required && positions.has(it.name));
    const summed = this.layout.columns.filter((it) => it.isSummed);
    const typeAt = this.typePosition();
    const rowOf = (raw: RawRow): Row => {
      const type = cleanCell(raw.cells[typeAt] ?? '');
      const skip = typeAt >= 0 && !mapping.records?.includes(type) && skipOfType(type);
      const row = new Row(raw, this.conventions);
      const isLabelled = !skip || raw.cells.some((cell) => /total/i.test(cell));
      if (isLabelled && isTotalRow(row, required, summed, typeAt))
        return new Row({ total: {}, ...raw }, this.conventions);
      return skip ? new Row({ ...raw, skip }, this.conventions) : row;
    };
    const withFault = (row: Row): Row => {
      const fault = !row.raw.total && !row.raw.skip && !row.raw.fault && shape.faultOf(row.raw);
      return fault ? new Row({ ...row.raw, fault }, this.conventions) : row;
    };
    let total = 0;
    for await (const chunk of source()) {
      const rows = chunk.filter((raw) => raw.line > firstLine && !furniture.has(raw)).map(rowOf);
      total += rows.length;
      if (total > LIMITS.rows)
        throw new FileError(this.file.name, undefined, 'there are over 20,000,000 rows, the limit. Split the file.');
      this.hasMarginNotes ||= format === 'workbook' && rows.some((row) => row.raw.cells.length > header.length);
      if (format !== 'separated') yield rows;
      else {
        shape.learnFrom(rows.filter((row) => !row.raw.total && !row.raw.skip).map((row) => row.raw));
        yield rows.map(withFault);
      }
    }
  }
}
