export function addTo<T, K>(groups: Map<K, T[]>, key: K, item: T): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) addTo(groups, keyOf(item), item);
  return groups;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function* chunksOf<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export function* mapLazily<T, U>(items: Iterable<T>, transform: (item: T) => U): Generator<U> {
  for (const item of items) yield transform(item);
}

export function* mapInChunks<T, U>(items: readonly T[], size: number, transform: (chunk: T[]) => U[]): Generator<U> {
  for (const chunk of chunksOf(items, size)) yield* transform(chunk);
}

/** Orders by code unit, the same in every locale. */
export function byText<T>(textOf: (item: T) => string): (a: T, b: T) => number {
  return (a, b) => {
    const left = textOf(a);
    const right = textOf(b);
    if (left === right) return 0;
    return left < right ? -1 : 1;
  };
}

/** Looks up a key that came from a user, so `constructor` finds nothing. */
export function own<T>(record: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** A cache of bounded size. When it is full, it keeps only what has been asked for again since it was last full. */
export class Memo<T> {
  private entries = new Map<string, { readonly value: T; isReused: boolean }>();

  constructor(private readonly capacity: number) {}

  get(key: string, compute: () => T): T {
    const entry = this.entries.get(key);
    if (entry) {
      entry.isReused = true;
      return entry.value;
    }
    const value = compute();
    if (this.entries.size >= this.capacity) this.evict();
    this.entries.set(key, { value, isReused: false });
    return value;
  }

  clear(): void {
    this.entries.clear();
  }

  private evict(): void {
    const kept = [...this.entries].filter(([, entry]) => entry.isReused).slice(0, (this.capacity * 3) >> 2);
    for (const [, entry] of kept) entry.isReused = false;
    this.entries = new Map(kept);
  }
}

export function byAccount<Row extends { readonly account: string }>(rows: readonly Row[]): Map<string, Row[]> {
  return groupBy(rows, (row) => row.account);
}
