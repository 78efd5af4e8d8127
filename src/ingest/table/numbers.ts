export type DecimalMark = 'point' | 'comma';

const MAX_WHOLE_DIGITS = 15;
const MAX_PLACES = 20;
const PLAIN_INTEGER = /^(0|[1-9]\d{0,14})$/;
const SHAPES: Record<DecimalMark, RegExp> = {
  point: /^(\d*|[1-9]\d{0,2}(?:[,\s'’]\d{3})+)(?:\.(\d*))?$/,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.\s'’]\d{3})+)(?:,(\d*))?$/,
};

/** Splits off a currency sign and any of the ways to write a minus: -5, 5-, (5). */
function unsigned(text: string): { digits: string; isNegative: boolean } {
  const bare = text.replace(/US\$|USD|[$€£]/i, '').trim();
  const [, ...forms] = /^(?:[-−–]\s*(.+)|\((.+)\)|(.+)-)$/.exec(bare) ?? [];
  const negated = forms.find(Boolean);
  return { digits: (negated ?? bare.replace(/^\+/, '')).trim(), isNegative: negated !== undefined };
}

/** 1.2345E+03 is 1234.5. But 1.23E+05 has lost digits to a spreadsheet's display, and is left to be refused. */
function withoutExponent(text: string): string {
  const [, first, mark, rest = '', exponent] = /^(\d)([.,])(\d+)E\+?(\d\d?)$/i.exec(text) ?? [];
  const shift = Number(exponent);
  return rest.length >= shift ? `${first}${rest.slice(0, shift)}${mark}${rest.slice(shift)}0000` : text;
}

/** A plain decimal with no needless zeros, or undefined if `text` is not a number with this decimal mark. */
export function parseNumber(text: string, mark: DecimalMark): string | undefined {
  if (PLAIN_INTEGER.test(text)) return text;
  const { digits, isNegative } = unsigned(text);
  const [, grouped, places = ''] = SHAPES[mark].exec(withoutExponent(digits)) ?? [];
  if (grouped === undefined || grouped + places === '') return undefined;
  const whole = grouped.replace(/\D/g, '').replace(/^0+/, '') || '0';
  const fraction = places.replace(/0+$/, '');
  if (whole.length > MAX_WHOLE_DIGITS || fraction.length > MAX_PLACES) return undefined;
  const magnitude = fraction ? `${whole}.${fraction}` : whole;
  return isNegative && magnitude !== '0' ? `-${magnitude}` : magnitude;
}

/** What a number such as 1,234 or 12,5 shows about the file's decimal mark. */
export function markShownBy(text: string): DecimalMark | 'ambiguous' | undefined {
  if (!text.includes(',') && !text.includes('.')) return undefined;
  const asPoint = parseNumber(text, 'point');
  const asComma = parseNumber(text, 'comma');
  if (asPoint === asComma) return undefined;
  if (asPoint !== undefined && asComma !== undefined) return 'ambiguous';
  return asPoint === undefined ? 'comma' : 'point';
}
