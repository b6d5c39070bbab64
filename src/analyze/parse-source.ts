// Parses a source as it is written: TypeScript, decorators and JSX too. The result has the shape that acorn gives.
import type { ParserPlugin } from '@babel/parser';
import type { Program } from 'acorn';
import { parseFile } from './parse';
import { withoutTypes } from './without-types';

export function parseSource(text: string, file: string): Program {
  const isTypeScript = /\.([cm]?ts|tsx)$/.test(file);
  try {
    if (!isTypeScript) return parseFile(text, undefined);
  } catch {
    // It may be meant for a compiler.
  }
  const plugins: ParserPlugin[] = [['estree', { classFeatures: true }], 'decorators', 'decoratorAutoAccessors'];
  if (isTypeScript) plugins.push('typescript');
  if (!isTypeScript || file.endsWith('x')) plugins.push('jsx');
  const { parse } = require('@babel/parser') as typeof import('@babel/parser');
  // Recovering lets parameter decorators through, which only the older form of decorators has.
  const { program, errors } = parse(text, {
    sourceType: 'unambiguous',
    plugins,
    errorRecovery: true,
    attachComment: false,
    allowReturnOutsideFunction: true,
  });
  const [error] = (errors ?? []).filter(({ reasonCode }) => !/Decorator/.test(reasonCode));
  if (error && !isTypeScript) throw error;
  return withoutTypes(program) as Program;
}
