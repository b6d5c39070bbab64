import { rulesFor } from './app.mjs';

/** An app that runs `code`, where `work(value)` makes a span with that value as an attribute. */
export function appThat(code, rule = {}) {
  return {
    files: { 'lib.js': 'exports.work = (value) => value;', 'app.js': `const { work } = require('./lib');\n${code}` },
    config: rulesFor('lib.js', { methodName: 'work', attributes: [{ key: 'value', argIndex: 0 }], ...rule }),
  };
}

export const valuesOf = (spans) => spans.map(({ attributes }) => attributes.value);

/** Code by which another process sends the app a signal, while the app waits for that process. */
export const signalled = (signal) => `require('child_process').execSync('kill -${signal.slice(3)} ' + process.pid);`;
