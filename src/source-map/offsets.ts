// Turns the lines and columns of a source map into offsets.

/** Gives a function that finds the offset of a position in `text`, or -1 if the text has no such position. */
export function offsetsIn(text: string): (line: number, column: number) => number {
  const starts = [text.startsWith('\ufeff') ? 1 : 0];
  for (const lineBreak = /\r\n?|[\n\u2028\u2029]/g; lineBreak.test(text);) starts.push(lineBreak.lastIndex);
  return (line, column) => {
    const offset = (starts[line] ?? Infinity) + column;
    return column >= 0 && offset < (starts[line + 1] ?? text.length + 1) ? offset : -1;
  };
}

/** The index of the first of `items` whose key is `key` or more. The keys ascend. */
export function firstFrom<T>(items: readonly T[], key: number, keyOf: (item: T) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keyOf(items[middle] as T) < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
