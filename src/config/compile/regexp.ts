import { UNREADABLE } from '../decode';
import type { Site } from '../site';

/** Compiles a regular expression, or reports why not. No message quotes it, for it may spell out a secret. */
export function regexpAt(source: string, site: Site): RegExp | undefined {
  if (source.includes('\b')) {
    return site.error('The regular expression holds a backspace', 'For a word boundary, write \\\\b in double quotes.');
  }
  if (source.includes(UNREADABLE)) {
    return site.error('The regular expression holds a character that cannot be read', 'Save the file as UTF-8.');
  }
  const slashed = /^\/.+\/([gimsu]*)$/.exec(source);
  // Without flags it may well be meant for the path of a URL.
  if (slashed) {
    const what = 'The slashes around this regular expression are matched as text';
    site[slashed[1] ? 'warn' : 'note'](what, 'Write it without slashes and flags, unless that is meant.');
  }
  try {
    // These escapes need the u flag, and would match plain letters without it. It refuses much else that is common.
    return new RegExp(source, /\\[pPu]\{/.test(source) ? 'u' : '');
  } catch (error) {
    const reason = (error as Error).message.split(': ').at(-1)?.toLowerCase();
    return site.error(`The regular expression is not valid: ${reason}`, "Use JavaScript's syntax, without flags.");
  }
}
