import { own } from '../../core/collections.js';
import { OutfallError } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { VOLUME_UNITS, type VolumeUnit } from '../../core/units.js';
import { listOf, quoted } from '../../core/words.js';
import { parseFlag } from '../../engine/inputs.js';
import { Conventions } from './conventions.js';
import { parseMoment, parsePeriod, parseTime, serialShownBy, type DateOrder, type Moment } from './dates.js';
import { joinMeasures, measureIn, nameOf, scaled, type Measure } from './measures.js';
import { markShownBy, parseNumber } from './numbers.js';
import { LIMITS, type RawRow, type TypedCell } from './source.js';

/** What is wrong with one row. The rest of the file is unaffected. */
export class RowError extends OutfallError {
  constructor(
    readonly column: string,
    message: string,
  ) {
    super(message);
  }
}

const NEEDS_NO_CLEANING = /^[\w.,:/-]*$/;

/** Undoes padding, invisible marks, and the wrappers that keep a spreadsheet from altering a cell. */
export function cleanCell(cell: string): string {
  if (NEEDS_NO_CLEANING.test(cell)) return cell;
  return cell
    .replace(/[\u200B\u200E\u200F\u2060\uFEFF]/g, '')
    .replace(/[\s\u00A0\u202F]+/g, ' ')
    .trim()
    .replace(/^=?"([^"]*)"$/, '$1')
    .replace(/^'(?=[\d=+@-])/, '')
    .normalize('NFC');
}

/** What stands for a workbook's formula that has no result. */
export const UNCALCULATED = '#UNCALCULATED';
/** What comes before a spoilt cell among the rejected rows. */
export const RETYPE = '#RETYPE';
const SPREADSHEET_ERROR = /^#(N\/A|[A-Z]+[!?]|DIV\/0!|GETTING_DATA|#{2,})$/;
const MOST_DIGITS_KEPT = 15;

function whyNoDate(text: string, order: DateOrder | undefined): string {
  const shown = serialShownBy(text);
  if (shown === 'ambiguous')
    return `${text} may be a date that has lost its leading zero, or a spreadsheet's count of days. Write it as 2024-03-15, or give --date-order serial.`;
  if (shown === 'digits' && text.length === 6 && !order)
    return `${text} does not show its order of day, month and year. Give --date-order mdy, dmy or ymd.`;
  const ofFile = order && text.length <= 10 && !/^\d{4}/.test(text) ? ` This file's order is ${order}.` : '';
  return `${quoted(text)} is not a date.${ofFile} Write it as 2024-03-15.`;
}

export class Row {
  /** Set once a workbook's cell has been refused for something that its text does not show. */
  spoiltColumn: string | undefined;

  constructor(
    readonly raw: RawRow,
    private readonly conventions: Conventions,
  ) {}

  get line(): number {
    return this.raw.line;
  }

  /** The cell after mapping, or '' if it is blank or the file has no such column. It never fails. */
  cell(column: string): string {
    const { positions, mapping } = this.conventions;
    const index = positions.get(column)?.index;
    if (index === undefined) return own(mapping.constants, column) ?? '';
    const text = cleanCell(this.raw.cells[index] ?? '');
    return mapping.values ? (own(own(mapping.values, column), text) ?? text) : text;
  }

  /** The cell's value, if no decimal mark had to be read for it: a workbook's number, or digits with implied decimals. */
  typedNumber(column: string): string | undefined {
    const { mapping } = this.conventions;
    const typed = this.typed(column);
    const value = typed?.kind === 'number' ? typed.value : undefined;
    const places = own(mapping.implied_decimals, column);
    if (!places) return value;
    const digits = (value ?? this.cell(column)).replace(/^(\d+)-$/, '-$1').replace(/^\+/, '');
    return /^-?\d+$/.test(digits) ? Exact.parse(`${digits}/1${'0'.repeat(places)}`)?.toFixed(places) : value;
  }

  text(column: string): string {
    const text = this.cell(column);
    if (text.length > LIMITS.fieldCharacters)
      this.fail(column, 'the field is over 2,000 characters, the limit. Shorten it.');
    if (/[\p{Cc}\p{Cs}]/u.test(text)) this.fail(column, `${quoted(text)} holds a control character. Remove it.`);
    if (text.startsWith('#')) this.refuseError(column, text);
    return text;
  }

  /** The text, cut where its cell has line breaks. */
  lines(column: string): string[] {
    const text = this.text(column);
    const written = this.raw.cells[this.conventions.positions.get(column)?.index ?? -1] ?? '';
    const lines = /[\r\n]/.test(written) ? written.split(/,?\s*[\r\n]+/).map(cleanCell) : [text];
    return lines.filter(Boolean);
  }

  /** A name that a spreadsheet may have taken for a number or a date, and spoilt. */
  id(column: string): string {
    const text = this.text(column);
    const typed = this.typed(column);
    const isTooLong = typed?.kind === 'number' && typed.value.length > MOST_DIGITS_KEPT && /^\d+0$/.test(typed.value);
    const isRounded = isTooLong || (text.includes('+') && /^\d([.,]\d+)?E\+\d+$/i.test(text));
    if (!isRounded && typed?.kind !== 'date') return text;
    const harm = isRounded ? 'rounded' : 'turned into a date';
    return this.failAsSpoilt(
      column,
      `${quoted(text)} has been ${harm} by a spreadsheet. Format the column as text, and export it again.`,
    );
  }

  required(column: string): string {
    return this.text(column) || this.fail(column, 'it is blank. Fill it in.');
  }

  /** The cell read as `type`, unless it is blank. */
  optional<Type extends 'date' | 'period' | 'number' | 'integer' | 'flag'>(
    column: string,
    type: Type,
  ): ReturnType<Row[Type]> | undefined {
    return this.cell(column) === '' ? undefined : (this[type](column) as ReturnType<Row[Type]>);
  }

  moment(column: string): Moment {
    const text = this.required(column);
    const { moments, dateOrder } = this.conventions;
    const typed = this.typed(column);
    if (typed?.kind === 'number' && typed.counts1904 && serialShownBy(text))
      this.failAsSpoilt(
        column,
        `${text} is a plain number, in a workbook that counts days from 1904. Format it as a date.`,
      );
    return moments.get(text, () => parseMoment(text, dateOrder)) ?? this.fail(column, whyNoDate(text, dateOrder));
  }

  time(column: string): string {
    const text = this.required(column);
    const whole = parseTime(text) ?? (text.includes(':') ? parseMoment(text, this.conventions.dateOrder)?.time : '');
    return whole || this.fail(column, `${quoted(text)} is not a time of day. Write it as 14:30.`);
  }

  date(column: string): string {
    return this.moment(column).date;
  }

  period(column: string): string {
    const text = this.required(column);
    return (
      parsePeriod(text, this.conventions.dateOrder) ??
      this.fail(column, `${quoted(text)} is not a month. Write it as 2024-03.`)
    );
  }

  money(column: string): string {
    const value = this.signedNumber(column);
    return /^\d{1,12}(\.\d\d?)?$/.test(value) && value !== '0'
      ? value
      : this.fail(column, `${value} must be above zero, in dollars and whole cents.`);
  }

  signedNumber(column: string): string {
    const text = this.required(column);
    const { decimalMark, acceptsLoneCommas } = this.conventions;
    const typed = this.typed(column);
    const exact = this.typedNumber(column);
    if (typed?.kind === 'number' && typed.isScaled)
      this.failAsSpoilt(
        column,
        `the cell shows ${text}, but holds ${typed.value}. Give it a plain format and the right value.`,
      );
    const isComma = markShownBy(text) === 'comma';
    const mark = decimalMark ?? (isComma && acceptsLoneCommas ? 'comma' : 'point');
    const value = exact === undefined ? parseNumber(text, mark) : parseNumber(exact, 'point');
    if (value !== undefined) return value;
    const remedy = `Write it as ${mark === 'comma' ? '1250,5' : '1250.5'}${isComma ? ', or give --decimal comma' : ''}.`;
    return this.fail(column, `${quoted(text)} is not a number. ${remedy}`);
  }

  number(column: string): string {
    const value = this.signedNumber(column);
    return value.startsWith('-') ? this.fail(column, `${value} is negative. Give zero or more.`) : value;
  }

  integer(column: string): number {
    const value = this.number(column);
    return /^\d{1,9}$/.test(value)
      ? Number(value)
      : this.fail(column, `${value} must be a whole number of up to nine digits.`);
  }

  flag(column: string): boolean {
    const text = this.required(column);
    return parseFlag(text) ?? this.fail(column, `${quoted(text)} must be yes or no.`);
  }

  /** The measure that the header of `column` names, if it names one. */
  headerMeasure(column: string): Measure | undefined {
    return this.conventions.positions.get(column)?.measure;
  }

  /** What one of `column` is, from the `unit` column, from its header, or else from the option. */
  measureOf(column: string): Measure | undefined {
    const named = this.headerMeasure(column);
    const text = this.text('unit') || (named?.unit ? '' : this.conventions.mapping.unit);
    if (!text) return named;
    const given = measureIn(text);
    if (!given?.unit) return this.fail('unit', `${quoted(text)} is not a unit. Use ${listOf(VOLUME_UNITS, 'or')}.`);
    if (!named) return given;
    return (
      joinMeasures(named, given) ??
      this.fail('unit', `the row says ${nameOf(given)}, but the header says ${nameOf(named)}. Make them agree.`)
    );
  }

  /** `column` as a number of a plain unit. It has none if nothing names one. */
  volume(column: string): { readonly amount: string; readonly unit: VolumeUnit | undefined } {
    const amount = this.number(column);
    const measure = this.measureOf(column);
    return { amount: scaled(amount, measure), unit: measure?.unit };
  }

  fail(column: string, message: string): never {
    throw new RowError(column, message);
  }

  private failAsSpoilt(column: string, message: string): never {
    if (this.raw.typed) this.spoiltColumn = column;
    return this.fail(column, message);
  }

  private typed(column: string): TypedCell | undefined {
    return this.raw.typed?.[this.conventions.positions.get(column)?.index ?? -1];
  }

  private refuseError(column: string, text: string): void {
    if (text === UNCALCULATED)
      this.fail(column, 'it is a formula with no result. Open the workbook in a spreadsheet, and save it again.');
    if (text.startsWith(RETYPE)) this.fail(column, `a spreadsheet has spoilt it. Type the right value in its place.`);
    if (SPREADSHEET_ERROR.test(text)) this.fail(column, `it holds a spreadsheet's error, ${text}. Type the value.`);
  }
}

/** What `read` gives, unless the row is at fault. */
export function unlessFaulty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RowError) return undefined;
    throw error;
  }
}
