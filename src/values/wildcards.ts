/** Returns a test for names that match one of `patterns`, where `*` matches any text. It never backtracks. */
export function anyWildcard(patterns: readonly string[]): (name: string) => boolean {
  const tests = patterns.map(compileWildcard);
  return (name) => tests.some((test) => test(name));
}

function compileWildcard(pattern: string): (name: string) => boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return (name) => name === first;
  return (name) => {
    if (!name.startsWith(first) || !name.endsWith(last)) return false;
    let from = first.length;
    for (const part of middle) {
      const found = name.indexOf(part, from);
      if (found < 0) return false;
      from = found + part.length;
    }
    return from <= name.length - last.length;
  };
}
