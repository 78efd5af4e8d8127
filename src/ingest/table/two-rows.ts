import { isKnownHeader, measureInHeader, type Column } from './header.js';
import type { Mapping } from './mapping.js';
import { measureIn, nameOf } from './measures.js';

/** A header on two rows: "Service Period" over "From" and "To", or "Usage" over "(gal)". */

function isWording(cell: string): boolean {
  return !/\d/.test(cell) || (!/^\d+$/.test(cell) && measureIn(cell) !== undefined);
}

/** The one header that the two rows make, unless the first is a title or the second is data. */
export function joinedHeader(
  upper: readonly string[],
  lower: readonly string[],
  columns: readonly Column[],
  mapping: Mapping,
): string[] | undefined {
  if (upper.filter(Boolean).length < 2 || !lower.every(isWording)) return undefined;
  let spanning = '';
  return Array.from({ length: Math.max(upper.length, lower.length) }, (_, at) => {
    const above = upper[at] ?? '';
    const below = lower[at] ?? '';
    spanning = above || spanning;
    if (!below) return above;
    const measure = measureInHeader(spanning);
    const readings = [
      `${spanning} ${below}`,
      `${below} ${spanning}`,
      ...(measure ? [`${below} (${nameOf(measure)})`] : []),
      below,
    ];
    return readings.find((it) => isKnownHeader(it, columns, mapping))?.trim() ?? `${above} ${below}`.trim();
  });
}
