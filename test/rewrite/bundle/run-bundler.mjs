// node run-bundler.mjs BUNDLER DIR OPTIONS: builds the app in DIR, and prints the script to run.
import fs from 'node:fs';
import path from 'node:path';

async function tsup(dir, options) {
  const { build } = await import('tsup');
  const [entry, outDir] = [path.join(dir, 'src/main.ts'), path.join(dir, 'dist')];
  const outExtension = ({ format }) => ({ js: format === 'esm' ? '.mjs' : '.js' });
  fs.writeFileSync(path.join(dir, 'tsconfig.json'), '{}');
  const tsconfig = path.join(dir, 'tsconfig.json');
  await build({
    entry: [entry],
    outDir,
    outExtension,
    tsconfig,
    config: false,
    silent: true,
    sourcemap: true,
    target: 'node20',
    ...options,
  });
  return options.format === 'esm' ? 'dist/main.mjs' : 'dist/main.js';
}

async function webpack(dir, { target = 'es2022', ...options }) {
  const compiler = (await import('webpack')).default({
    context: dir,
    entry: './src/main.ts',
    output: { path: path.join(dir, 'dist') },
    target: 'node',
    devtool: 'source-map',
    resolve: { extensions: ['.ts', '.js'] },
    module: {
      rules: [{ test: /\.ts$/, loader: path.join(import.meta.dirname, 'transpile.cjs'), options: { target } }],
    },
    ...options,
  });
  const stats = await new Promise((resolve, reject) =>
    compiler.run((error, result) => compiler.close(() => (error ? reject(error) : resolve(result)))),
  );
  if (stats.hasErrors()) throw new Error(stats.toString('errors-only'));
  return 'dist/main.js';
}

async function rollup(dir, { format, minify }) {
  const [{ rollup: build }, { default: terser }, { compile }] = await Promise.all(
    ['rollup', '@rollup/plugin-terser', './transpile.cjs'].map((name) => import(name)),
  );
  const typeScript = {
    name: 'typescript',
    resolveId: (id, importer) => (importer ? `${path.resolve(path.dirname(importer), id)}.ts` : null),
    transform: (text, file) => compile(text, file, 'es2022'),
  };
  const bundle = await build({ input: path.join(dir, 'src/main.ts'), plugins: [typeScript] });
  const extension = format === 'es' ? 'mjs' : 'js';
  await bundle.write({
    dir: path.join(dir, 'dist'),
    format,
    sourcemap: true,
    entryFileNames: `[name].${extension}`,
    chunkFileNames: `chunks/[name]-[hash].${extension}`,
    plugins: minify ? [terser({ maxWorkers: 1, ...minify })] : [],
  });
  return `dist/main.${extension}`;
}

const [name, folder, json] = process.argv.slice(2);
process.stdout.write(await { tsup, webpack, rollup }[name](folder, JSON.parse(json)));
