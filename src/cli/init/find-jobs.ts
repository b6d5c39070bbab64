// Finds the functions that a timer or a scheduler calls. Without `newTrace`, each run joins the trace of the start-up.
import type { AnyNode, CallExpression, NewExpression } from 'acorn';
import { plainName } from '../../analyze/names';
import { parseSource } from '../../analyze/parse-source';
import { boundNames, isFunction, type NodePath, walk } from '../../analyze/walk';
import { readText, unlessFails } from '../../base/files';
import { readModule } from '../code/read-module';
import type { Declaration } from '../code/declaration';

/** Node's own, and those of node-cron, node-schedule, cron, croner and BullMQ. */
const SCHEDULERS = /^(setInterval|\w*[cC]ron\.schedule|(\w+\.)?(scheduleJob|CronJob|Cron)|CronJob\.from|Worker)$/;
/** Those of @nestjs/schedule. */
const DECORATORS = /^(Cron|Interval|Timeout)$/;
const WAITS = /(^|\.)(sleep|delay|wait|pause|setTimeout)$/;
const MAY_HAVE_JOBS = /Interval|Timeout|cron|schedule|Worker|while ?\((true|1)\)|for ?\(;;\)/i;

export interface Job {
  readonly file: string;
  readonly methodName: string;
}

/** A function by where it starts in its file, or by the name that refers to it, such as `this.reports.send`. */
type Reference = number | string;

const isCall = (node: AnyNode): node is CallExpression | NewExpression =>
  node.type === 'CallExpression' || node.type === 'NewExpression';

function dottedName(node: AnyNode): string {
  if (node.type === 'MemberExpression') return `${dottedName(node.object)}.${dottedName(node.property)}`;
  if (node.type === 'ThisExpression') return 'this';
  return node.type === 'Identifier' ? node.name : node.type === 'PrivateIdentifier' ? `#${node.name}` : '';
}

const calleeOf = (node: AnyNode | null | undefined): string => (node && isCall(node) ? dottedName(node.callee) : '');

const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

/** The functions that an argument may refer to, as in `job`, `this.job.bind(this)`, `guard(job)` and `{ onTick }`. */
function referencesIn(node: AnyNode): Reference[] {
  if (isFunction(node)) return [node.start];
  if (node.type === 'ObjectExpression') {
    return node.properties.flatMap((each) =>
      each.type === 'Property' && dottedName(each.key) === 'onTick' ? [each.start, ...referencesIn(each.value)] : [],
    );
  }
  if (!isCall(node)) return [dottedName(node)];
  const callee = calleeOf(node);
  return callee.endsWith('.bind') ? [callee.slice(0, -'.bind'.length)] : node.arguments.flatMap(referencesIn);
}

/** `function poll() { …; setTimeout(poll, 1000); }`. A retry differs by its parameters, or by a condition. */
function rescheduled(call: CallExpression | NewExpression, path: NodePath): Reference[] {
  const [callback] = call.arguments;
  if (!callback) return [];
  const [name] = isFunction(callback) ? [calleeOf(callback.body)] : referencesIn(callback);
  for (let above = path.parent; above; above = above.parent) {
    const { node, parent } = above;
    if (/^(IfStatement|CatchClause|ConditionalExpression)$/.test(node.type)) return [];
    if (!isFunction(node)) continue;
    const holder = parent?.node as { id?: AnyNode; key?: AnyNode };
    const id = node.id ?? holder.id ?? holder.key;
    return typeof name === 'string' && id && dottedName(id) === lastPart(name) && node.params.length === 0
      ? [name]
      : [];
  }
  return [];
}

/** What a loop awaits, if it runs for ever and pauses between its turns. */
function jobsOfLoop(loop: AnyNode): Reference[] {
  const isOnInterval = loop.type === 'ForOfStatement' && lastPart(calleeOf(loop.right)) === 'setInterval';
  const isEndless =
    (loop.type === 'WhileStatement' && loop.test.type === 'Literal' && Boolean(loop.test.value)) ||
    (loop.type === 'ForStatement' && !loop.test);
  if (!isOnInterval && !isEndless) return [];
  const awaited: string[] = [];
  let hasExit = false;
  walk(loop, ({ node }) => {
    if (node.type === 'AwaitExpression') awaited.push(calleeOf(node.argument));
    hasExit ||= node.type === 'BreakStatement' || node.type === 'ReturnStatement';
    return !isFunction(node);
  });
  const pauses = isOnInterval || awaited.some((name) => WAITS.test(name) || name === 'Promise');
  return pauses && !hasExit ? awaited.filter((name) => !WAITS.test(name)) : [];
}

function jobsAt(path: NodePath): Reference[] {
  const { node } = path;
  if (node.type === 'MethodDefinition') {
    const { decorators = [] } = node as { decorators?: Array<{ expression: AnyNode }> };
    return decorators.some(({ expression }) => DECORATORS.test(calleeOf(expression))) ? [node.key.start] : [];
  }
  if (!isCall(node)) return jobsOfLoop(node);
  const callee = calleeOf(node);
  if (callee === 'setTimeout') return rescheduled(node, path);
  if (!SCHEDULERS.test(callee)) return [];
  return (callee === 'setInterval' ? node.arguments.slice(0, 1) : node.arguments).flatMap(referencesIn);
}

const functionsOf = (file: string): Declaration[] =>
  readModule(file, false).declarations.filter(({ kind }) => kind === 'function');

function importedBy(node: AnyNode): string[] {
  if (node.type === 'ImportDeclaration') return node.specifiers.map(({ local }) => local.name);
  return node.type === 'VariableDeclarator' && calleeOf(node.init) === 'require' ? boundNames(node.id) : [];
}

const isParameter = (name: string, path: NodePath | undefined): boolean =>
  path !== undefined &&
  ((isFunction(path.node) && path.node.params.flatMap(boundNames).includes(name)) || isParameter(name, path.parent));

/** The only function in `files` whose name ends as `name` does. */
function functionNamed(name: string, files: readonly string[]): Declaration | undefined {
  const [first, ...others] = files
    .flatMap(functionsOf)
    .filter(({ names }) => names.some(({ segments }) => segments.at(-1) === lastPart(name)));
  return others.every(({ file, at }) => file === first?.file && at === first.at) ? first : undefined;
}

/** Where it is not clear which function is meant, it gives none: a wrong `newTrace` would split a request's trace. */
function jobsScheduledIn(file: string, files: readonly string[]): Declaration[] {
  const text = readText(file) ?? '';
  const program = MAY_HAVE_JOBS.test(text) ? unlessFails(() => parseSource(text, file)) : undefined;
  if (!program) return [];
  const imported = new Set<string>();
  const found: Array<[Reference, NodePath]> = [];
  walk(program, (path) => {
    for (const name of importedBy(path.node)) imported.add(name);
    for (const reference of jobsAt(path)) found.push([reference, path]);
  });
  return found.flatMap(([reference, path]) => {
    if (typeof reference === 'number') return functionsOf(file).find(({ at }) => at === reference) ?? [];
    const [root = '', ...members] = reference.split('.');
    if (root === '' || isParameter(root, path)) return [];
    const isFromElsewhere = imported.has(root) || (root === 'this' && members.length > 1);
    return functionNamed(reference, isFromElsewhere ? files.filter((other) => other !== file) : [file]) ?? [];
  });
}

export function findJobs(files: readonly string[]): Job[] {
  const jobs = files
    .flatMap((file) => jobsScheduledIn(file, files))
    .flatMap(({ file, names }) => {
      const name = names.find(({ isAlternative }) => !isAlternative);
      // The rule must survive an edit of the schedule, which is part of a name such as `cron.schedule(0 * * * *)`.
      return name ? { file, methodName: plainName(name).replace(/\(.+\)/, '(*)') } : [];
    });
  return [...new Map(jobs.map((job) => [JSON.stringify(job), job])).values()];
}
