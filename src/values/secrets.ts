// What is always redacted, whatever the config says: properties and URL parameters with the names of secrets.

export const REDACTED = '[REDACTED]';

const SECRET_WORDS = ['password', 'secret', 'authorization', 'cookie', 'apikey'];

// A `?` also starts a name, because a parameter's value can be a URL with its own query.
const PARAMETER_NAME = /(?:^|[?&#])([^?&#=]*)=/g;
const PARAMETER_VALUE = /[^&#]*/y;

/** Whether a property or query parameter of this name is redacted. */
export function isSecretName(name: string): boolean {
  const normalized = name.toLowerCase().replaceAll('_', '').replaceAll('-', '');
  return normalized.endsWith('token') || SECRET_WORDS.some((word) => normalized.includes(word));
}

/** Redacts the values of secret parameters, and leaves every other character as it is. */
export function redactQuery(query: string): string {
  let redacted = '';
  let copied = 0;
  PARAMETER_NAME.lastIndex = 0;
  for (let match = PARAMETER_NAME.exec(query); match; match = PARAMETER_NAME.exec(query)) {
    if (!isSecretParameter(match[1] as string)) continue;
    redacted += query.slice(copied, PARAMETER_NAME.lastIndex) + REDACTED;
    PARAMETER_VALUE.lastIndex = PARAMETER_NAME.lastIndex;
    PARAMETER_VALUE.test(query);
    copied = PARAMETER_NAME.lastIndex = PARAMETER_VALUE.lastIndex;
  }
  return redacted + query.slice(copied);
}

/** Redacts the query of a URL, and also its fragment, where OAuth puts tokens. */
export function redactUrl(url: string): string {
  const start = url.search(/[?#]/);
  return start < 0 ? url : url.slice(0, start) + redactQuery(url.slice(start));
}

function isSecretParameter(encoded: string): boolean {
  const name = encoded.replace(/%([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  // Forms encode nested names as `user[token]`.
  return name.split(/[[\]]/).some(isSecretName);
}
