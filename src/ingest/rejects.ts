import { closeSync, mkdirSync, openSync, rmSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { own } from '../core/collections.js';
import { csvLine } from '../core/csv.js';
import { messageOf, OutfallError } from '../core/errors.js';
import type { Column } from './table/header.js';
import { nameOf } from './table/measures.js';
import { conventionsHeader, delimiterFor, REJECTED_COLUMN, type Written } from './table/rejects-header.js';
import { RETYPE, unlessFaulty, type Row } from './table/row.js';
import type { Table } from './table/table.js';

export interface Rejection {
  readonly line: number;
  readonly column: string;
  readonly cause: string;
}

export function describeRejection(file: string, { line, column, cause }: Rejection): string {
  return `${file}:${line}: ${column && `${column}: `}${cause}`;
}

/** Saves rejected rows under our own column names, so that they can be mended and imported again with or without a map. */
export class RejectsFile {
  private descriptor: number | undefined;
  private readonly columns: readonly Column[];
  private written: Written | undefined;

  constructor(
    readonly path: string,
    private readonly table: Table,
  ) {
    this.columns = table.layout.columns.filter((column) => table.has(column.name));
  }

  add(row: Row, rejection: Rejection): void {
    const { dateOrder, decimalMark = 'point', mapping } = this.table.conventions;
    this.written ??= { date_order: dateOrder, decimal: decimalMark, unit: mapping.unit };
    const reason = describeRejection(this.table.file.name, rejection);
    // A row that could not be split keeps its pieces at the far right, so it is rejected again until they are dealt with.
    const cells = this.columns.some((it) => it.isSecret) ? ['(not shown)'] : row.raw.cells;
    const pieces = row.raw.fault ? ['Retype the row, then delete these cells:', ...cells] : [];
    this.write([...this.columns.map((column) => this.safeCell(row, column)), reason, '', ...pieces], this.written);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  discard(): void {
    if (this.descriptor !== undefined) rmSync(this.path, { force: true });
    this.close();
  }

  /** Where a row's cells have slipped, a secret may be in any column. */
  private safeCell(row: Row, column: Column): string {
    const mayBeSecret = column.name !== 'account' && this.columns.some((it) => it.isSecret);
    const isLongNumber =
      /\d{5}/.test(row.cell(column.name).replace(/[ ]/g, '')) &&
      !(column.type === 'date' && unlessFaulty(() => row.date(column.name)));
    return mayBeSecret && !column.isSecret && isLongNumber ? RETYPE : this.cell(row, column);
  }

  /** What could be read is written plainly, since a few rows alone might not settle the order of day and month. */
  private cell(row: Row, { name, type, isSecret }: Column): string {
    if (isSecret || (row.raw.fault && name !== 'account' && this.columns.some((it) => it.isSecret))) return '';
    const plain = unlessFaulty(() => {
      if (type !== 'date')
        return type && row.signedNumber(name).replace('.', this.written?.decimal === 'comma' ? ',' : '.');
      return name === 'period' ? row.period(name) : Object.values(row.moment(name)).join(' ').replace(' 00:00:00', '');
    });
    if (plain !== undefined) return plain;
    // Its decimal mark is written in, since the file of rejects has none that is implied.
    const places = own(this.table.conventions.mapping.implied_decimals, name);
    const text = row.cell(name);
    const mark = this.written?.decimal === 'comma' ? ',' : '.';
    if (places && text && !text.includes(mark)) return `${text.slice(0, -places)}${mark}${text.slice(-places)}`;
    // A workbook's cell that was refused for what it holds could pass as text, so it is saved as an error.
    return name === row.spoiltColumn ? `${RETYPE} ${row.cell(name)}` : row.cell(name);
  }

  private write(cells: readonly string[], written: Written): void {
    const delimiter = delimiterFor(written);
    try {
      if (this.descriptor === undefined) {
        mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
        this.descriptor = openSync(this.path, 'w');
        const header = this.columns.map(({ name }) => {
          const measure = this.table.conventions.positions.get(name)?.measure;
          return measure ? `${name} ${nameOf(measure)}` : name;
        });
        writeSync(
          this.descriptor,
          `\uFEFF${csvLine([...header, REJECTED_COLUMN, conventionsHeader(written)], delimiter)}`,
        );
      }
      writeSync(this.descriptor, csvLine(cells, delimiter));
    } catch (error) {
      throw new OutfallError(
        `Cannot save the rejected rows to ${this.path}: ${messageOf(error)}. Nothing was imported. Choose a place with --rejects.`,
      );
    }
  }
}
