/** Long enough to be worth a call into Node's encoder, and short enough to be garbage before the next collection. */
const PIECE_CHARACTERS = 16_000;

/** The UTF-8 of each item's text in turn. Joining a batch's texts first takes eight times as long. */
export function bytesOf<Item>(items: readonly Item[], textOf: (item: Item, at: number) => string): Buffer {
  const pieces: Buffer[] = [];
  let text = '';
  for (let at = 0; at < items.length; at++) {
    text += textOf(items[at] as Item, at);
    if (text.length < PIECE_CHARACTERS) continue;
    pieces.push(Buffer.from(text));
    text = '';
  }
  return Buffer.concat([...pieces, Buffer.from(text)]);
}
