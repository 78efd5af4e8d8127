import { createRequire } from 'node:module';
import { Content } from './content.js';

/** A font, set one character at a time. PDFKit lays out and measures every string afresh, which took most of a bill's time. */

/** The part of PDFKit's own font object that is used here. */
interface EmbeddedFont {
  readonly id: string;
  readonly ascender: number;
  encode(text: string): [codes: string[], positions: { xAdvance: number }[]];
  lineHeight(size: number, includesGap: boolean): number;
  ref(): unknown;
}

interface Glyph {
  /** Its bytes inside a PDF string. */
  readonly code: string;
  /** In thousandths of the type's size. */
  readonly width: number;
  /** Every document gives it the same code, so it may be set in one process and bound in another. */
  readonly isCommon: boolean;
}

const PRINTABLE_ASCII = String.fromCharCode(...Array.from({ length: 95 }, (_, at) => 32 + at));
const COMMON_CHARACTERS = `${PRINTABLE_ASCII}…’–×ÁÉÍÑÓÚÜáéíñóúü`;

export type Typefaces = Readonly<Record<'regular' | 'bold' | 'fixed', Typeface>>;

function escaped(hexadecimal: string): string {
  return Buffer.from(hexadecimal, 'hex')
    .toString('latin1')
    .replace(/[()\\]/g, '\\$&')
    .replaceAll('\r', '\\r');
}

export class Typeface {
  readonly font: EmbeddedFont;
  /** By code point. An array that grew to reach "…" would become a slow table. */
  private readonly glyphs = new Array<Glyph>(0x10000);

  constructor(pdf: PDFKit.PDFDocument, source: string) {
    this.font = (pdf.font(source) as unknown as { _font: EmbeddedFont })._font;
    for (const character of COMMON_CHARACTERS) this.glyphAt(character, 0);
  }

  widthOf(text: string, size: number): number {
    let width = 0;
    for (let at = 0; at < text.length; at++) width += this.glyphAt(text, at).width;
    return (width * size) / 1000;
  }

  /** Returns whether all of its characters are common. */
  write(text: string, content: Content): boolean {
    let isCommon = true;
    for (let at = 0; at < text.length; at++) {
      const glyph = this.glyphAt(text, at);
      content.text(glyph.code);
      isCommon &&= glyph.isCommon;
    }
    return isCommon;
  }

  /** Broken at spaces. A word that is too long has a line to itself. */
  wrap(text: string, size: number, width: number): string[] {
    const space = this.widthOf(' ', size);
    const lines: string[][] = [];
    let used = Infinity;
    for (const word of text.split(/\s+/)) {
      const needed = this.widthOf(word, size);
      const fits = used + space + needed <= width;
      if (fits) lines.at(-1)?.push(word);
      else lines.push([word]);
      used = fits ? used + space + needed : needed;
    }
    return lines.map((words) => words.join(' '));
  }

  shortened(text: string, size: number, width: number): string {
    const characters = [...text];
    while (characters.length > 0 && this.widthOf(`${characters.join('')}…`, size) > width) characters.pop();
    return `${characters.join('')}…`;
  }

  private glyphAt(text: string, at: number): Glyph {
    const point = text.codePointAt(at) as number;
    return this.glyphs[point] ?? this.learn(point);
  }

  private learn(point: number): Glyph {
    const character = String.fromCodePoint(point);
    // The second half of a surrogate pair has been drawn with the first.
    const [codes, positions] = /\p{Surrogate}/u.test(character) ? [[], []] : this.font.encode(character);
    const width = positions.reduce((sum, it) => sum + it.xAdvance, 0);
    return (this.glyphs[point] = {
      code: escaped(codes.join('')),
      width,
      isCommon: COMMON_CHARACTERS.includes(character),
    });
  }
}

/** PDF's built-in fonts lack most accented letters, so only the scan line uses one. */
export function typefacesFor(pdf: PDFKit.PDFDocument): Typefaces {
  const embedded = (name: string): Typeface =>
    new Typeface(pdf, createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`));
  return { regular: embedded('DejaVuSans'), bold: embedded('DejaVuSans-Bold'), fixed: new Typeface(pdf, 'Courier') };
}
