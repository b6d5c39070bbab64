import fs from 'node:fs';
import { isTypeScript } from './survey';

/** Whether the file declares a function or a class at its top level, or assigns one there. */
export function hasFunctions(file: string): boolean {
  const { parse } = require('@babel/parser') as typeof import('@babel/parser');
  try {
    const { program } = parse(fs.readFileSync(file, 'utf8'), {
      sourceType: 'unambiguous',
      errorRecovery: true,
      plugins: isTypeScript(file) ? ['typescript', 'decorators-legacy'] : [],
    });
    return program.body.some(holdsFunction);
  } catch {
    return false;
  }
}

function holdsFunction(node: unknown): boolean {
  const { type, kind, ...parts } = Object(node) as Record<string, unknown>;
  if (kind === 'constructor' || kind === 'get' || kind === 'set') return false;
  if (/^(\w*Function(Declaration|Expression)|(Class|Object)Method)$/.test(String(type))) return true;
  const inner = ['declaration', 'declarations', 'init', 'expression', 'right', 'properties', 'value', 'body'];
  return inner.flatMap((key) => parts[key] ?? []).some(holdsFunction);
}
