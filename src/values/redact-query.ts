import { REDACTED } from './redactor';
import { isSecretName } from './secret-name';

// A `?` starts a name too, for a URL that is the value of a parameter.
const NAME = /(?:^|[?&#])([^?&#=]*)=/g;
const VALUE = /[^&#]*/y;

/** Redacts the values of secret parameters, and leaves every other character as it is. */
export function redactQuery(query: string): string {
  let clean = '';
  let copied = 0;
  NAME.lastIndex = 0;
  for (let match = NAME.exec(query); match; match = NAME.exec(query)) {
    if (!isSecretParameter(match[1] as string)) continue;
    clean += query.slice(copied, NAME.lastIndex) + REDACTED;
    VALUE.lastIndex = NAME.lastIndex;
    VALUE.test(query);
    copied = NAME.lastIndex = VALUE.lastIndex;
  }
  return clean + query.slice(copied);
}

/** The same for a whole URL. Its fragment counts too, because OAuth puts tokens there. */
export function redactUrl(url: string): string {
  const start = url.search(/[?#]/);
  return start < 0 ? url : url.slice(0, start) + redactQuery(url.slice(start));
}

function isSecretParameter(encoded: string): boolean {
  const name = encoded.replace(/%([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  // `user[token]` is how forms spell a nested name.
  return name.split(/[[\]]/).some(isSecretName);
}
