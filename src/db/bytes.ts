/** Long enough to be worth encoding and writing, and short enough for the allocator to reuse its memory. */
const PIECE_CHARACTERS = 60_000;

/** The UTF-8 of each item's text in turn, in pieces of whole items. Joining a batch's texts first takes eight times as long. */
export function bytesOf<Item>(items: readonly Item[], textOf: (item: Item, at: number) => string): Buffer[] {
  const pieces: Buffer[] = [];
  let text = '';
  for (let at = 0; at < items.length; at++) {
    text += textOf(items[at] as Item, at);
    if (text.length < PIECE_CHARACTERS) continue;
    pieces.push(Buffer.from(text));
    text = '';
  }
  return text ? [...pieces, Buffer.from(text)] : pieces;
}
