import { Decimal } from 'decimal.js';
import { fromExcelSerial } from './dates.js';

export interface NumberStyle {
  readonly id: number;
  readonly code: string | undefined;
  readonly counts1904: boolean;
}

/** A workbook stores 0.1 + 0.2 as 0.30000000000000004, but shows and means fifteen digits. */
const SHOWN_DIGITS = 15;
const DAYS_FROM_1900_TO_1904 = 1462;

function isDateStyle({ id, code }: NumberStyle): boolean {
  if (code === undefined) return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return /[dmy]/i.test(code.replace(/"[^"]*"|\[[^\]]*\]|\\.|General/gi, ''));
}

/** A numeric cell as the text that a person would have typed. */
export function numericCellText(raw: string, style: NumberStyle | undefined, decimalMark: string): string {
  if (!/^-?\d+(\.\d+)?(e[-+]?\d\d?)?$/i.test(raw)) return raw;
  if (style && isDateStyle(style)) {
    const moment = fromExcelSerial(Number(raw) + (style.counts1904 ? DAYS_FROM_1900_TO_1904 : 0));
    if (moment) return moment.time === '00:00:00' ? moment.date : `${moment.date} ${moment.time}`;
  }
  const text = /^\d+$/.test(raw) ? raw : new Decimal(raw).toSignificantDigits(SHOWN_DIGITS).toFixed();
  // A format such as 000000 is how a spreadsheet keeps an account number's leading zeros.
  const width = /^0+$/.test(style?.code ?? '') && /^\d+$/.test(text) ? (style?.code?.length ?? 0) : 0;
  return text.padStart(width, '0').replace('.', decimalMark);
}
