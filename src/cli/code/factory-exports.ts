import type { FunctionName } from '../../analyze/names';
import type { Outline } from '../../analyze/outline';
import type { StaticValue } from '../../analyze/scan/static-values';

/** What a CommonJS file exports by way of a function of its own, as in `var _ = create(); host.exports = _`. */
export function factoryExportsOf({ variables }: Outline, text: string): Array<readonly [StaticValue, FunctionName]> {
  const resultsOf = (factory: string): StaticValue[] =>
    variables.get(factory)?.flatMap(({ inner }) => inner?.().returned ?? []) ?? [];
  const madeFor = (variable: string): StaticValue[] =>
    (variables.get(variable) ?? []).flatMap(({ node }) =>
      node.type === 'CallExpression' && node.callee.type === 'Identifier' ? resultsOf(node.callee.name) : [],
    );
  // A UMD wrapper has a name of its own for `module`, so the outline does not show this assignment.
  const assignments = text.matchAll(/[mM]odule\.exports\s*=\s*([\w$]+)(\([^()]*\))?\s*(?:[;)]|$)/gm);
  return [...assignments]
    .flatMap(([, name = '', call]) => (call ? resultsOf(name) : madeFor(name)))
    .flatMap(({ members }) => [...members].filter(([key]) => key !== 'prototype'))
    .flatMap(([key, values]) => values.slice(-1).map((value) => [value, { segments: [key], exported: true }] as const));
}
