import { printable } from '../../base/printable';

/** Users' text, safe for a terminal, and cut to about `most` characters. */
export function clip(text: string, most: number): string {
  return printable(text.length > most ? `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…` : text);
}
