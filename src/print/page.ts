import { Memo } from '../core/collections.js';
import { Content } from './content.js';
import { Typeface, type Typefaces } from './typeface.js';

/** A US Letter page, in points. */
export const LEFT = 54;
export const RIGHT = 558;

const INK = '#16222b';
export const MUTED = '#55636e';
export const ACCENT = '#0b5f7a';
export const RULE = '#c5ced4';
export const TINT = '#e9f2f5';
export const WARNING = '#9c2118';

export interface TextStyle {
  readonly size?: number;
  readonly bold?: boolean;
  readonly color?: string;
  readonly align?: 'left' | 'right' | 'center';
  /** How many lines it may wrap onto. */
  readonly lines?: number;
  /** For a label and its figure: how much of the width the label has. */
  readonly labelShare?: number;
}

const SMALLEST_TYPE = 5.5;

export const PAGE_WIDTH = 612;
export const PAGE_HEIGHT = 792;
const COLORS = new Memo<string>(20);

function rgb(color: string): string {
  return COLORS.get(color, () =>
    [1, 3, 5].map((at) => (parseInt(color.slice(at, at + 2), 16) / 255).toFixed(3)).join(' '),
  );
}

/** As it is written, so that the steps from one text to the next do not drift. */
function rounded(points: number): number {
  return Math.round(100 * points) / 100;
}

/** The lines of a text, in the largest type in which they fit their box. What still does not fit is cut. */
function fitted(
  face: Typeface,
  text: string,
  size: number,
  width: number,
  most: number,
): { lines: string[]; size: number } {
  if (face.widthOf(text, size) <= width) return { lines: [text], size };
  const isTooWide = (line: string, at: number): boolean => face.widthOf(line, at) > width;
  for (let smaller = size; ; smaller -= 0.5) {
    const lines = face.wrap(text, smaller, width);
    const room = Math.floor((most * size) / smaller);
    if (lines.length <= room && !lines.some((line) => isTooWide(line, smaller))) return { lines, size: smaller };
    if (smaller > SMALLEST_TYPE) continue;
    const kept = [...lines.slice(0, room - 1), lines.slice(room - 1).join(' ')].filter(Boolean);
    return {
      lines: kept.map((line) => (isTooWide(line, smaller) ? face.shortened(line, smaller, width) : line)),
      size: smaller,
    };
  }
}

/** Drawing on one page, from its top left corner. Text is made smaller to fit its box, so nothing can overflow onto a second page. */
export class Page {
  private readonly drawn = new Content().text(`1 0 0 -1 0 ${PAGE_HEIGHT} cm\n`);
  private fill = '';
  private type: { readonly face: Typeface; readonly size: number } | undefined;
  /** Where the last text began, while nothing else has been drawn since. The next is placed from there, in fewer bytes. */
  private pen: { x: number; y: number } | undefined;
  /** Any document can take it. Otherwise it has a character that only its own typefaces know. */
  isCommon = true;

  constructor(private readonly faces: Typefaces) {}

  /** Returns the height that it took. */
  text(text: string, x: number, y: number, width: number, style: TextStyle = {}): number {
    const { bold = false, color = INK, align = 'left' } = style;
    const face = bold ? this.faces.bold : this.faces.regular;
    const { lines, size } = fitted(face, text.normalize(), style.size ?? 8.5, width, style.lines ?? 1);
    const step = face.font.lineHeight(size, true);
    let top = y;
    for (const line of lines) {
      const slack = align === 'left' ? 0 : (width - face.widthOf(line, size)) / (align === 'center' ? 2 : 1);
      this.write(face, line, size, color, x + slack, top);
      top += step;
    }
    return lines.length * step;
  }

  rule(y: number, from = LEFT, to = RIGHT): void {
    this.box(from, y - 0.25, to - from, 0.5, RULE);
  }

  tearLine(y: number): void {
    this.endText().text(`q ${rgb(MUTED)} RG 0.5 w [4 3] 0 d 0 ${y} m ${PAGE_WIDTH} ${y} l S Q\n`);
  }

  /** Ten characters to the inch, in black, ending at the right margin. */
  scanLine(digits: string, y: number): void {
    this.write(this.faces.fixed, digits, 12, '#000000', RIGHT - this.faces.fixed.widthOf(digits, 12), y);
  }

  box(x: number, y: number, width: number, height: number, color: string): void {
    this.endText();
    this.fillWith(color).number(x).number(y).number(width).number(height).text('re f\n');
  }

  /** Its content stream, compressed. */
  content(): Uint8Array {
    return this.endText().compressed();
  }

  private fillWith(color: string): Content {
    if (color !== this.fill) this.drawn.text(rgb(color)).text(' rg ');
    this.fill = color;
    return this.drawn;
  }

  private endText(): Content {
    if (this.pen) this.drawn.text('ET\n');
    this.pen = undefined;
    return this.drawn;
  }

  private write(face: Typeface, text: string, size: number, color: string, left: number, top: number): void {
    if (text === '') return;
    const { pen } = this;
    const x = rounded(left);
    const y = rounded(top + (face.font.ascender * size) / 1000);
    const content = this.fillWith(color);
    if (pen)
      content
        .number(x - pen.x)
        .number(pen.y - y)
        .text('Td');
    else content.text('BT 1 0 0 -1 ').number(x).number(y).text('Tm');
    if (face !== this.type?.face || size !== this.type.size) {
      content.text('/').text(face.font.id).text(' ').number(size).text('Tf');
      this.type = { face, size };
    }
    if (!face.write(text, content.text('('))) this.isCommon = false;
    content.text(')Tj\n');
    this.pen = { x, y };
  }

  heading(text: string, x: number, y: number, width: number): void {
    this.text(text, x, y, width, { bold: true, color: ACCENT, size: 9 });
    this.rule(y + 13, x, x + width);
  }

  /** A label on the left and its figure on the right. */
  pair(label: string, figure: string, x: number, y: number, width: number, style: TextStyle = {}): void {
    const labelWidth = width * (style.labelShare ?? 0.55);
    this.text(label, x, y, labelWidth, style);
    const { size, bold, color } = style;
    this.text(figure, x + labelWidth, y, width - labelWidth, { size, bold, color, align: 'right' });
  }
}
