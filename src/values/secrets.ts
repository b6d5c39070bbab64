// The names that are always redacted, whatever the config says, and the redaction of URLs.

export const REDACTED = '[REDACTED]';

/** Whether the value with this name is redacted. */
export type NameTest = (name: string) => boolean;

const SECRET_NAME = /password|secret|authorization|cookie|apikey|token$/;

/** The signatures and credentials in presigned URLs of AWS, Google Cloud, Azure and compatible stores. */
const PRESIGNED_PARAMETER = /^sig$|(?:signature|credentials?|accesskeyid|accessid|keypairid)$/;

// A `?` also starts a name, because a parameter's value can be a URL with its own query.
const PARAMETER_NAME = /(?:^|[?&#;])([^?&#;=]*)=/g;
const PARAMETER_VALUE = /[^&#]*/y;

/** OpenTelemetry's instrumentations replace the user and password with `REDACTED`, which can stay. */
const USER_INFO = /:\/\/(?!REDACTED:REDACTED@)[^/?#\s]*@/g;

/** Database drivers accept a password with an unescaped `/`, `?` or `#`. A port followed by a path is not one. */
const UNESCAPED_USER_INFO = /:\/\/(?!REDACTED:REDACTED@)[^/?#\s:@[]*:(?!\d*[/?#])[^\s@]{1,256}@/g;

const normalize = (name: string): string => name.toLowerCase().replace(/[_-]/g, '');

const decodeAscii = (text: string): string =>
  text.replace(/%([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));

export const isSecretName: NameTest = (name) => SECRET_NAME.test(normalize(name));

export const isPresignedParameter: NameTest = (name) => PRESIGNED_PARAMETER.test(normalize(name));

/** Whether a parameter is secret by default, or by `isListed`. Forms encode nested names as `user[token]`. */
function isSecretParameter(name: string, isListed?: NameTest): boolean {
  const parts = name.split(/[[\]]+/).filter(Boolean);
  return parts.some((part) => isSecretName(part) || isPresignedParameter(part)) || !!isListed?.(parts.join('.'));
}

/** Whether a parameter's value is itself an encoded URL with a secret, as in `?next=%2Freset%3Ftoken%3D…`. */
function containsEncodedSecret(value: string, isListed?: NameTest): boolean {
  if (!/%(?:3d|40)/i.test(value)) return false;
  const url = decodeAscii(value);
  const names = Array.from(url.matchAll(/[?&#]([^?&#=]*)=/g), (match) => match[1] as string);
  return names.some((name) => isSecretParameter(name, isListed)) || removeUserInfo(url) !== url;
}

/** Redacts the values of secret parameters, and leaves every other character as it is. */
export function redactQuery(query: string, isListed?: NameTest): string {
  let redacted = '';
  let copied = 0;
  let valueEnd = -1;
  PARAMETER_NAME.lastIndex = 0;
  for (let match = PARAMETER_NAME.exec(query); match; match = PARAMETER_NAME.exec(query)) {
    const valueStart = PARAMETER_NAME.lastIndex;
    // A name inside a value ends where that value does. Searching again for each would take quadratic time.
    const isNested = valueStart <= valueEnd;
    if (!isNested) {
      PARAMETER_VALUE.lastIndex = valueStart;
      PARAMETER_VALUE.test(query);
      valueEnd = PARAMETER_VALUE.lastIndex;
    }
    const isSecret =
      isSecretParameter(decodeAscii(match[1] as string), isListed) ||
      (!isNested && containsEncodedSecret(query.slice(valueStart, valueEnd), isListed));
    if (!isSecret) continue;
    redacted += query.slice(copied, valueStart) + REDACTED;
    copied = PARAMETER_NAME.lastIndex = valueEnd;
  }
  return redacted + query.slice(copied);
}

/** Removes the user and password of each URL in `text`. */
export function removeUserInfo(text: string): string {
  return text.includes('@') ? text.replace(USER_INFO, '://').replace(UNESCAPED_USER_INFO, '://') : text;
}

/** Removes a URL's user and password, and redacts its query and its fragment, where OAuth puts tokens. */
export function redactUrl(fullUrl: string, isListed?: NameTest): string {
  const url = removeUserInfo(fullUrl);
  const start = url.search(/[?#;]/);
  return start < 0 ? url : url.slice(0, start) + redactQuery(url.slice(start), isListed);
}
