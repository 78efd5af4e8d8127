import { Archive } from './xlsx-archive.js';
import { numberStyle, unescaped, type NumberStyle } from './xlsx-cells.js';

/** What the sheets of a workbook share. */

export interface Workbook {
  readonly sheets: readonly { name: string; part: string; isHidden: boolean }[];
  readonly strings: readonly string[];
  readonly styles: readonly NumberStyle[];
  readonly counts1904: boolean;
  /** The program that wrote it left its formulas for Excel to work out, with a zero in place of each result. */
  readonly isUncalculated: boolean;
}

export function isSet(attribute: string | undefined): boolean {
  return attribute === '1' || attribute === 'true';
}

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const parts = new Map<string | undefined, string>();
  await archive.read('xl/_rels/workbook.xml.rels', {
    open: (_, { Id, Target = '' }) => parts.set(Id, Target.startsWith('/') ? Target.slice(1) : `xl/${Target}`),
  });
  const sheets: Workbook['sheets'][number][] = [];
  let counts1904 = false;
  let isUncalculated = false;
  await archive.read('xl/workbook.xml', {
    open(tag, attributes) {
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      // Excel adds a second workbookPr, which says nothing of the calendar.
      if (tag === 'workbookPr') counts1904 ||= isSet(attributes.date1904);
      if (tag === 'calcPr') isUncalculated = isSet(attributes.fullCalcOnLoad);
      if (tag === 'sheet')
        sheets.push({
          name: attributes.name ?? '',
          part: parts.get(id) ?? '',
          isHidden: /hidden/i.test(attributes.state ?? ''),
        });
    },
  });
  const formats = new Map<string | undefined, string | undefined>();
  const styles: NumberStyle[] = [];
  let section = '';
  await archive.read('xl/styles.xml', {
    open(tag, { numFmtId, formatCode }) {
      if (tag.endsWith('Xfs') || tag === 'dxfs') section = tag;
      if (tag === 'numFmt' && section === '') formats.set(numFmtId, formatCode);
      if (tag === 'xf' && section === 'cellXfs') styles.push(numberStyle(Number(numFmtId ?? 0), formats.get(numFmtId)));
    },
  });
  const strings: string[] = [];
  let runs = '';
  await archive.read('xl/sharedStrings.xml', {
    open: (tag) => (runs = tag === 'si' ? '' : runs),
    close(tag, text) {
      if (tag === 't') runs += text;
      if (tag === 'si') strings.push(unescaped(runs));
    },
  });
  if (sheets.length === 0) throw new Error('it has no sheets');
  return { sheets, strings, styles, counts1904, isUncalculated };
}
