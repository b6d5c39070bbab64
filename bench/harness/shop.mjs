import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { launch } from './launch.mjs';
import { inApps, inProject } from './paths.mjs';
import { fileDefinition } from './rules.mjs';

/** The functions that a request for a quote calls, once each. */
const TRACED = { 'src/catalog.js': ['findProduct'], 'src/pricing.js': ['quote', 'netPrice', 'discount', 'tax'] };

export const SPANS_PER_REQUEST = Object.values(TRACED).flat().length;

const BY_HAND = `require(${JSON.stringify(inApps('by-hand.js'))})`;

/** The line that a subject needs at the end of a file to trace one of its functions. The peer sees only exports. */
const EDITS = {
  manual: (name) => `${name} = module.exports.${name} = ${BY_HAND}.traceSync(${name});\n`,
  peer: (name) => `module.exports.${name} = ${name}; ${name} = (a, b) => module.exports.${name}(a, b);\n`,
};

/** With `rule`, that one holds for every file of the shop, in place of the rules that name functions. */
function copyShop(folder, subject, rule) {
  const shop = fs.mkdtempSync(path.join(folder, 'shop-'));
  fs.cpSync(inProject('fixtures/shop'), shop, { recursive: true, filter: (file) => !file.endsWith('node_modules') });
  fs.symlinkSync(inProject('node_modules'), path.join(shop, 'node_modules'), 'junction');
  const config = Object.entries(TRACED).map(([name, functions]) => {
    const file = path.join(shop, name);
    if (EDITS[subject]) fs.appendFileSync(file, functions.map(EDITS[subject]).join(''));
    return fileDefinition(file, ...functions.map((methodName) => ({ methodName })));
  });
  return {
    args: [path.join(shop, 'server.js')],
    config: rule ? [{ path: `${shop}/**/*.js`, methods: [rule] }] : config,
  };
}

/** Runs `use` on a copy of the shop, and stops that. Gives what `use` gave, with the shop's `stderr`. */
export async function withShop(bench, subject, { receiver, timeLimitMs, rule, flags = [] }, use) {
  const { args, config } = copyShop(bench.folder, subject, rule);
  const app = { args: [...flags, ...args], config, env: { PORT: '0' }, timeLimitMs };
  const { child, done } = launch(bench, subject, receiver, app);
  const useAndStop = async () => {
    try {
      const [greeting] = await once(child.stdout, 'data');
      return await use({
        port: Number(/127\.0\.0\.1:(\d+)/.exec(greeting)[1]),
        pid: child.pid,
        folder: path.dirname(args[0]),
      });
    } finally {
      child.kill('SIGTERM');
    }
  };
  const [result, { stderr }] = await Promise.all([useAndStop(), done]);
  return { ...result, stderr };
}
