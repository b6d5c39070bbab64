import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';
import local from './scripts/eslint-rules.mjs';

/** From the top down. A folder may import only from itself and from the layers below its own. */
const LAYERS = [['cli'], ['engine'], ['hooks', 'errors', 'sdk'], ['call', 'source'], ['config'], ['values'], ['base']];

const importsRunOneWay = LAYERS.flatMap((layer, depth) =>
  layer.map((folder) => {
    const barred = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder);
    const regex = `^(\\.\\./)+(${[...barred, 'index', 'register'].join('|')})(/|$)`;
    return {
      files: [`src/${folder}/**/*.ts`],
      rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message: 'Imports run one way.' }] }] },
    };
  }),
);

export default typescript.config(
  { ignores: ['**/dist/', '**/node_modules/', '**/*.generated.*'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // In a bundle, require() is what puts off a module's set-up until it is needed.
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
  ...importsRunOneWay,
  { files: ['src/**/*.ts'], plugins: { local }, rules: { 'local/no-import-cycles': 'error' } },
  {
    files: ['src/**/*.ts'],
    // The command line and the export thread share no globals with the app.
    ignores: ['src/platform/', 'src/cli/', 'src/sdk/export/thread/'].map((folder) => `${folder}**`),
    rules: { 'local/no-process-writes': 'error' },
  },
);
