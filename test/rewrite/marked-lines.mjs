// In these tests a source says what it expects: a line that ends in `//=> a b` defines the functions of these spans.

/** `name:line` for each mark in `source`. */
export function markedSpans(source) {
  const marksOf = (text, index) => (text.split('//=> ')[1]?.split(' ') ?? []).map((name) => `${name}:${index + 1}`);
  return source.split('\n').flatMap(marksOf).sort();
}

/** `name:line` for the spans of a run, each once. */
export function madeSpans({ spans }) {
  return [...new Set(spans.map(({ name, attributes }) => `${name}:${attributes['code.line.number']}`))].sort();
}
