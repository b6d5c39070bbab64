import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';
import local from './scripts/eslint-rules.mjs';

const inFolders = (folders) => folders.map((folder) => `src/${folder}/**`);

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
  // The rewriter's fixtures are fragments.
  { files: ['test/rewrite/fixtures/**'], rules: { 'no-undef': 'off', 'no-unused-vars': 'off', 'no-redeclare': 'off' } },
  { plugins: { local } },
  { files: ['src/**/*.ts'], rules: { 'local/no-import-cycles': 'error' } },
  {
    files: ['src/**/*.ts'],
    // The command line and the export thread share no globals with the app.
    ignores: inFolders(['platform', 'cli', 'sdk/export/thread']),
    rules: { 'local/no-process-writes': 'error' },
  },
);
