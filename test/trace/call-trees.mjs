// Generates programs whose functions call each other with awaits, rejections, generators, thenables and timers.
import fc from 'fast-check';

const { array, constant, constantFrom, nat, oneof, tuple } = fc;

const KINDS = ['sync', 'async', 'generator', 'async generator'];
const FUNCTIONS = 5;

const HEADS = {
  sync: (name, params) => `function ${name}(${params})`,
  async: (name, params) => `async function ${name}(${params})`,
  generator: (name, params) => `function* ${name}(${params})`,
  'async generator': (name, params) => `async function* ${name}(${params})`,
};
const ARROW_HEADS = {
  sync: (name, params) => `var ${name} = (${params}) =>`,
  async: (name, params) => `var ${name} = async (${params}) =>`,
};

const VALUES = ['1', '"text"', 'undefined', 'here()', 'fails()'];
const PROMISES = ['later(2)', 'later(fails)', 'Promise.resolve(3)', 'rejected()', 'thenable(4)', 'thenable(fails)',
  'thenable(thenable(5))', 'Task.resolve(6)']; // prettier-ignore

const weighted = (choices) => oneof(...choices.filter(Boolean).map(([weight, arbitrary]) => ({ weight, arbitrary })));
const fill = (template, ...parts) => tuple(...parts).map((texts) => template(...texts));

/** The body of the function at `index`. It calls only later functions, so every program ends. */
function bodyOf(kinds, index, hasUsing) {
  const [isAsync, isGenerator] = [kinds[index].includes('async'), kinds[index].includes('generator')];
  const callsOf = (...wanted) =>
    kinds.flatMap((kind, at) => (at > index && wanted.includes(kind) ? `call(f${at})` : []));
  const value = constantFrom(...VALUES, ...callsOf('sync', 'async'), ...callsOf('sync', 'async'));
  const awaitable = oneof(value, constantFrom(...PROMISES, ...callsOf('async')));
  const syncIterable = constantFrom('[1, 2]', 'steps()', ...callsOf('generator'), ...callsOf('generator'));
  const iterable = isAsync
    ? oneof(syncIterable, constantFrom('[later(1), rejected()]', 'asyncSteps()', ...callsOf('async generator')))
    : syncIterable;
  const started = constantFrom('steps()', ...callsOf('generator', 'async generator'));
  const step = constantFrom('next()', 'next()', 'return(7)', 'throw(new Error("thrown in"))');
  const exit = constantFrom('', '', 'break;', 'continue;');

  const simple = weighted([
    [3, constant('here();')],
    [3, fill((x) => `show(${x});`, value)],
    [2, fill((x) => `if (sometimes()) return ${x};`, awaitable)],
    [1, constant('if (sometimes()) return;')],
    [1, constant('if (sometimes()) throw new Error("thrown");')],
    [1, constant('spin();')],
    [1, fill((x) => `soon(() => show(${x}));`, value)],
    [
      1,
      fill((it, a, b) => `{ const it = ${it}; show(it.next()); show(it.${a}); show(it.${b}); }`, started, step, step),
    ],
    isAsync && [5, fill((x) => `show(await ${x}); here();`, awaitable)],
    isAsync && [1, fill((x, y) => `show([await ${x}, here(), await ${y}]);`, awaitable, awaitable)],
    isGenerator && [3, fill((x) => `show(yield ${x}); here();`, isAsync ? awaitable : value)],
    isGenerator && [2, fill((x) => `show(yield* ${x}); here();`, iterable)],
  ]);

  const block = (depth) => array(statement(depth), { minLength: 1, maxLength: 3 }).map((all) => all.join(' '));
  function statement(depth) {
    if (depth === 0) return simple;
    const inner = block(depth - 1);
    return weighted([
      [6, simple],
      [3, fill((a, b) => `try { ${a} } catch (error) { here(); show(error); ${b} }`, inner, inner)],
      [2, fill((a, b) => `try { ${a} } finally { here(); ${b} }`, inner, inner)],
      [1, fill((x, a, end) => `for (const item of ${x}) { ${a} ${end} } here();`, syncIterable, inner, exit)],
      isAsync && [
        2,
        fill((x, a, end) => `for await (const item of ${x}) { here(); ${a} ${end} } here();`, iterable, inner, exit),
      ],
      hasUsing && [1, fill((a) => `{ using held = resource(); ${a} } here();`, inner)],
      hasUsing &&
        isAsync && [
          1,
          fill((x, a) => `{ await using held = asyncResource(() => ${x}); ${a} } here();`, awaitable, inner),
        ],
    ]);
  }
  return fill(
    (statements, result) => `${statements} ${result}`,
    block(2),
    oneof(
      constant(''),
      fill((x) => `return ${x};`, awaitable),
    ),
  );
}

function functionOf(kinds, index, hasUsing) {
  const kind = kinds[index];
  // A generator's parameters are evaluated before its span starts.
  const params = kind.includes('generator')
    ? constantFrom('id', 'id, other = 1')
    : constantFrom('id', 'id', 'id, other = here()', 'id, { deep } = { deep: here() }', 'id, ...rest');
  return fill(
    (list, body, form) => `${((form === 0 && ARROW_HEADS[kind]) || HEADS[kind])(`f${index}`, list)} { ${body} }`,
    params,
    bodyOf(kinds, index, hasUsing),
    nat(2),
  );
}

/** The texts of `count` programs. Each exports its functions, first the one that calls the others. */
export function generatePrograms({ seed, count, hasUsing }) {
  const program = array(constantFrom(...KINDS, 'async'), { minLength: FUNCTIONS, maxLength: FUNCTIONS }).chain(
    (kinds) =>
      fill(
        (...functions) => `${functions.join('\n')}\nmodule.exports = f0;\n`,
        ...kinds.map((_, index) => functionOf(kinds, index, hasUsing)),
      ),
  );
  return fc.sample(program, { seed, numRuns: count, unbiased: true });
}
