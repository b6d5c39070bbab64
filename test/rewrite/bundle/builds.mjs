// Builds `src/main.ts` of an app with the real bundlers. Each gives the script to run.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';

export async function withEsbuild(dir, { entry = 'src/main.ts', ...options } = {}) {
  const extension = options.format === 'esm' ? '.mjs' : '.js';
  await esbuild.build({
    absWorkingDir: dir,
    entryPoints: { main: entry },
    outdir: 'dist',
    outExtension: { '.js': extension },
    bundle: true,
    platform: 'node',
    sourcemap: true,
    logLevel: 'error',
    ...options,
  });
  return `dist/main${extension}`;
}

/** In this process, these would keep the receivers of other tests from answering. */
const inChildProcess = (bundler) => async (dir, options) => {
  const args = [path.join(import.meta.dirname, 'run-bundler.mjs'), bundler, dir, JSON.stringify(options)];
  return (await promisify(execFile)(process.execPath, args)).stdout;
};

export const [withTsup, withWebpack, withRollup] = ['tsup', 'webpack', 'rollup'].map(inChildProcess);
