export type Header = readonly [name: string, value: unknown];

/** AWS, Google and Azure, HTTP message signatures and their drafts, and the HMAC schemes of API gateways. */
function isSignature([name, value]: Header): boolean {
  if (/signature|hmac/i.test(name)) return true;
  return /authorization$/i.test(name) && /^\S*(hmac|sign)|(signedheaders|signature)=/i.test(String(value));
}

/**
 * Whether setting any of the headers `names` may break a signature: one that lists such a header, or one on a request
 * that has such a header, since not every scheme says what it covers.
 */
export function mayBreakSignature(names: readonly string[], headers: readonly Header[], path: string): boolean {
  const presigned = /[?&][\w-]*signedheaders=[^&]*/i.exec(path) ?? [];
  const signatures = [...presigned, ...headers.filter(isSignature).map(([, value]) => String(value))];
  if (signatures.length === 0) return false;
  const covered = [...signatures, ...headers.map(([name]) => name)].join('\n').toLowerCase();
  return names.some((name) => covered.includes(name.toLowerCase()));
}

/** Reads `[name, value, name, value]`, `[[name, value]]` and `{ name: value }`. */
export function headersIn(headers: unknown): Header[] {
  if (!Array.isArray(headers)) return Object.entries(headers ?? {});
  if (Array.isArray(headers[0])) return headers.map(([name, value]) => [String(name), value]);
  return headers.flatMap((name, index): Header[] => (index % 2 === 0 ? [[String(name), headers[index + 1]]] : []));
}

/** `headers` with `added` in place of any of the same name. */
export function replaceHeaders(headers: readonly Header[], added: readonly Header[]): Header[] {
  const names = new Set(added.map(([name]) => name.toLowerCase()));
  return [...headers.filter(([name]) => !names.has(name.toLowerCase())), ...added];
}
