import fs from 'node:fs';
import type { Program } from 'acorn';
import { compilePattern, matchName } from '../../source/names';
import { outlineOf } from '../../source/outline';
import { parseFile } from '../../source/parse';
import { isTypeScript } from './survey';

const EVERY_FUNCTION = compilePattern('*');

function programOf(file: string): Program {
  const text = fs.readFileSync(file, 'utf8');
  if (!isTypeScript(file)) return parseFile(text, undefined);
  const { parse } = require('@babel/parser') as typeof import('@babel/parser');
  const { program } = parse(text, {
    sourceType: 'module',
    errorRecovery: true,
    plugins: [['estree', { classFeatures: true }], 'typescript', 'decorators-legacy'],
  });
  return program as unknown as Program;
}

/** Whether the rule `"*"` finds a function in the file. */
export function hasFunctions(file: string): boolean {
  try {
    return [...outlineOf(programOf(file), () => false).named].some(
      ([{ kind }, names]) => kind === 'function' && names.some((name) => matchName(EVERY_FUNCTION, name) !== undefined),
    );
  } catch {
    return false;
  }
}
