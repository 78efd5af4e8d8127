import type { Column } from './header.js';
import { cleanCell, type Row } from './row.js';
import type { RawRow } from './source.js';

/** What a printed report has besides its rows: titles and headers on every page, rules, and totals. */

const PAGE_NUMBER = /\bpage:? \d+( of \d+)?\b/gi;
const RULE = /^[-=_*\s]*$/;
const TOTAL_LABEL = /^(?=.*total)[\W\d]*([a-z\d#-]+ ){0,3}(sub-?)?totals?\b/is;

function withoutPageNumber(cells: readonly string[]): string {
  return cells.map(cleanCell).filter(Boolean).join(' ').replace(PAGE_NUMBER, '');
}

export class Furniture {
  private readonly known: Set<string>;
  private readonly starts: Set<string>;

  /** `above` are the rows down to the header, and the header's own. */
  constructor(above: readonly (readonly string[])[]) {
    this.known = new Set(above.map(withoutPageNumber));
    this.starts = new Set(above.map((cells) => cleanCell(cells[0] ?? '').slice(0, 4)));
  }

  has({ cells, fault, skip }: RawRow): boolean {
    if (fault || skip) return false;
    // Nearly every row is told from furniture by its first two cells.
    const isLikeData = /\w/.test(cells[0] ?? '') && /\w/.test(cells[1] ?? '');
    if (isLikeData && !this.starts.has(cleanCell(cells[0] ?? '').slice(0, 4))) return false;
    const filled = cells.filter((cell) => !RULE.test(cell));
    if (filled.length === 0 || this.known.has(withoutPageNumber(cells))) return true;
    return filled.length <= 2 && filled.some((cell) => cell.search(PAGE_NUMBER) >= 0);
  }
}

/** A total has no date, and either says what it is or holds nothing but its figures. */
export function isTotalRow(row: Row, required: readonly Column[], summed: readonly Column[], typeAt: number): boolean {
  if (row.raw.total) return true;
  if (row.raw.fault || row.raw.skip) return false;
  const isDated = required.some(
    ({ name, type }) =>
      type === 'date' && /^\d(?!\d* [a-z]+$).{4}|\d{4}$/i.test(row.cell(name)) && !TOTAL_LABEL.test(row.cell(name)),
  );
  if (isDated || !required.some(({ type }) => type === 'date')) return false;
  const filled = row.raw.cells
    .map(cleanCell)
    .filter((cell, at) => cell !== '' && (at !== typeAt || TOTAL_LABEL.test(cell)));
  if (TOTAL_LABEL.test(filled.find((cell) => /[a-z]/i.test(cell)) ?? '')) return true;
  const isUnnamed = required.every((column) => summed.includes(column) || row.cell(column.name) === '');
  return isUnnamed && summed.some(({ name }) => row.cell(name) !== '') && filled.every((cell) => !/[a-z]/i.test(cell));
}
