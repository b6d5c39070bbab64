// The rewrite only adds text, and marks what it adds, so that a function's toString() can show the source as written.
const NAME = 'nocode';
const OPEN = `/*<${NAME}*/`;
const CLOSE = `/*${NAME}>*/`;

/** Added to a name, where a comment cannot go. */
export const RENAMED = `$${NAME}$`;

const INSERTION = new RegExp(`/\\*<${NAME}\\*/.*?/\\*${NAME}>\\*/|\\$${NAME}\\$`, 'g');

export const marked = (insertion: string): string => OPEN + insertion + CLOSE;

export const withoutInsertions = (text: string): string => (text.includes(OPEN) ? text.replace(INSERTION, '') : text);
