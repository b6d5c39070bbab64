// Parses a source as it is written: TypeScript, decorators and JSX too. The result has the shape that acorn gives.
import type { ParserPlugin } from '@babel/parser';
import type { Program } from 'acorn';
import { isTypeScript } from '../base/files';
import { parseFile } from './parse';
import { withoutTypes } from './without-types';

export function parseSource(text: string, file: string): Program {
  const hasTypes = isTypeScript(file);
  try {
    if (!hasTypes) return parseFile(text, undefined);
  } catch {
    // It may have JSX or decorators.
  }
  const plugins: ParserPlugin[] = [['estree', { classFeatures: true }], 'decorators', 'decoratorAutoAccessors'];
  if (hasTypes) plugins.push('typescript');
  if (!hasTypes || file.endsWith('x')) plugins.push('jsx');
  const { parse } = require('@babel/parser') as typeof import('@babel/parser');
  // Error recovery accepts parameter decorators, which only TypeScript's legacy decorators allow.
  const { program, errors } = parse(text, {
    sourceType: 'unambiguous',
    plugins,
    errorRecovery: true,
    attachComment: false,
    allowReturnOutsideFunction: true,
  });
  const [error] = (errors ?? []).filter(({ reasonCode }) => !/Decorator/.test(reasonCode));
  if (error && !hasTypes) throw error;
  return withoutTypes(program) as Program;
}
