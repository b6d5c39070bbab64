const MODULE_SYNTAX =
  /(?:^[ \t]*|[;}] ?)(?:export(?:\s*[{*]|\s+[a-z])|import(?:\s*[{*"']|\s+[\w$]))|\bimport\.meta\b|^await\s/m;

/** A quick guess that errs towards yes, for where parsing would cost too much. */
export const looksLikeModule = (text: string): boolean => MODULE_SYNTAX.test(text);
