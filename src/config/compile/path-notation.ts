/**
 * Converts JavaScript, JSONPath or a JSON Pointer to a dotted path, and drops stray spaces and dots:
 * `$.user?.items[0]` is `user.items.0`.
 */
export function toDottedPath(text: string): string {
  const path = text.trim();
  return (path.startsWith('/') ? path.replaceAll('/', '.') : path)
    .replace(/^\$(?=[.[]|$)/, '')
    .replace(/\[\s*(['"]?)([^[\]'"]*)\1\s*\]/g, '.$2')
    .split(/[?!]?\./)
    .map((segment) => segment.trim())
    .filter(Boolean)
    .join('.');
}
