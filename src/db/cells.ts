import { dateOfDayNumber, daysBetween, periodOfMonth } from '../core/dates.js';

const TAB = 9;
const LINE_FEED = 10;
const DIGIT_ZERO = 48;
const BACKSLASH = 92;
const LAST_ASCII = 127;
const DAY_ZERO = '1899-12-31';
const DAYS_TO_1970 = daysBetween(DAY_ZERO, '1970-01-01');
const UNESCAPED: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** A column for `Cells.date`. PostgreSQL writes a number much faster than a date. */
export function dayNumber(column: string): string {
  return `${column} - date '${DAY_ZERO}'`;
}

/** Whether a byte is a letter by itself, and not part of an escape or of a longer character. */
function isPlain(byte: number): boolean {
  return byte !== BACKSLASH && byte <= LAST_ASCII;
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/g, (_, letter: string) => UNESCAPED[letter] ?? letter);
}

/** Reads a row's cells in turn, from COPY's text format. A null is a blank. */
export class Cells {
  at = 0;
  /** A letter for each byte. Cutting a cell from this is much quicker than decoding it. */
  private readonly letters: string;

  constructor(private readonly bytes: Buffer) {
    this.letters = bytes.toString('latin1');
  }

  get isAtEnd(): boolean {
    return this.at >= this.letters.length;
  }

  text(): string {
    const { bytes, at: start } = this;
    let end = start;
    let areAllPlain = true;
    for (let byte; (byte = bytes[end] ?? TAB) !== TAB; end++) areAllPlain &&= isPlain(byte);
    this.at = end + 1;
    if (start === end) return '';
    return areAllPlain ? this.letters.slice(start, end) : unescaped(bytes.toString('utf8', start, end));
  }

  /** Whether the cell at `start` is this text. It seldom has to be cut out to see. */
  holdsAt(start: number, text: string): boolean {
    const { bytes } = this;
    for (let length = 0; ; length++) {
      const byte = bytes[start + length] ?? TAB;
      if (byte === TAB) return length === text.length;
      if (!isPlain(byte)) break;
      if (length === text.length || byte !== text.charCodeAt(length)) return false;
    }
    this.at = start;
    return this.text() === text;
  }

  /** A count or an id. A blank is 0. */
  whole(): number {
    const { bytes } = this;
    let { at } = this;
    let value = 0;
    for (let digit; (digit = (bytes[at++] ?? TAB) - DIGIT_ZERO) >= 0;) value = 10 * value + digit;
    this.at = at;
    return value;
  }

  date(): string {
    const day = this.whole();
    if (day === 0) throw new Error('A packed date is blank.');
    return dateOfDayNumber(day - DAYS_TO_1970);
  }

  period(): string {
    // The hyphen ends a number, as a tab does.
    const year = this.whole();
    return periodOfMonth(year, this.whole());
  }

  flag(): boolean | null {
    const text = this.text();
    return text === '' ? null : text === 't';
  }

  /** Passes over the remark, which is the last cell. */
  endRow(): void {
    for (let byte; (byte = this.bytes[this.at++] ?? TAB) !== LINE_FEED;)
      if (byte === TAB) throw new Error('A packed row does not fit its columns.');
  }

  /** Passes over the rest of the row, and gives its remark. */
  remark(): string {
    const { bytes, letters } = this;
    const end = letters.indexOf('\n', this.at);
    this.at = end + 1;
    return bytes[end - 1] === TAB ? '' : letters.slice(letters.lastIndexOf('\t', end) + 1, end);
  }

  /** Passes over a cell. */
  skip(): void {
    const { bytes } = this;
    let { at } = this;
    while ((bytes[at] ?? TAB) !== TAB) at++;
    this.at = at + 1;
  }
}
