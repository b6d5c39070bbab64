import type { FunctionName } from '../../source/names';
import type { Outline } from '../../source/outline';
import type { Thing } from '../../source/survey/things';

/** What a CommonJS file exports by way of a function of its own, as in `var _ = create(); host.exports = _`. */
export function factoryExportsOf({ variables }: Outline, text: string): Array<readonly [Thing, FunctionName]> {
  const resultsOf = (factory: string): Thing[] =>
    variables.get(factory)?.flatMap(({ inner }) => inner?.().returned ?? []) ?? [];
  const madeFor = (variable: string): Thing[] =>
    (variables.get(variable) ?? []).flatMap(({ node }) =>
      node.type === 'CallExpression' && node.callee.type === 'Identifier' ? resultsOf(node.callee.name) : [],
    );
  // A UMD wrapper has a name of its own for `module`, so the outline does not show this assignment.
  const assignments = text.matchAll(/[mM]odule\.exports\s*=\s*([\w$]+)(\([^()]*\))?\s*(?:[;)]|$)/gm);
  return [...assignments]
    .flatMap(([, name = '', call]) => (call ? resultsOf(name) : madeFor(name)))
    .flatMap(({ members }) => [...members].filter(([key]) => key !== 'prototype'))
    .flatMap(([key, things]) => things.slice(-1).map((thing) => [thing, { segments: [key], exported: true }] as const));
}
