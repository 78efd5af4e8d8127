declare const IS_JSON: unique symbol;

/** One string costs far less than a tree of objects to keep for a whole batch, or to send to another process. */
export type JsonText = string & { readonly [IS_JSON]: true };

export function jsonText(value: object): JsonText {
  return JSON.stringify(value) as JsonText;
}
