// Runs generated programs. Each call goes through a plain AsyncLocalStorage wrapper too, whose view is the reference.
const { AsyncLocalStorage } = require('node:async_hooks');
const fs = require('node:fs');
const { isGeneratorFunction } = require('node:util').types;
const { trace } = require('@opentelemetry/api');

const storage = new AsyncLocalStorage();
/** For each call that has started: its `parent`, its `outcome` once it is over, and whether it `isSlow`. */
const calls = {};
/** The places at which the active span was not that of the call. */
const misplaced = [];
let program, log, counter, pending;

const describe = (value) => (value instanceof Error ? `${value.name}: ${value.message}` : JSON.stringify(value));
const ignore = () => {};

function observe(id, run, isLast) {
  const end = (outcome) => void (calls[id].outcome ??= outcome);
  const onValue = (value) => isLast(value) && end('returned');
  try {
    const result = storage.run(id, run);
    if (result instanceof Promise) result.then(onValue, () => end('threw'));
    else onValue(result);
    return result;
  } catch (error) {
    end('threw');
    throw error;
  }
}

function call(fn) {
  const id = `${program}.${counter++}`;
  const start = () => void (calls[id] ??= { parent: storage.getStore() });
  if (!isGeneratorFunction(fn))
    return (
      start(),
      observe(
        id,
        () => fn(id),
        () => true,
      )
    );
  const generator = fn(id);
  const stepper = (name) => (value) => {
    if (name === 'next') start();
    return calls[id]
      ? observe(
          id,
          () => generator[name](value),
          ({ done }) => done,
        )
      : generator[name](value);
  };
  const iterator = { next: stepper('next'), return: stepper('return'), throw: stepper('throw') };
  return Object.assign(iterator, {
    [generator[Symbol.iterator] ? Symbol.iterator : Symbol.asyncIterator]: () => iterator,
  });
}

function here() {
  const [wanted, active] = [storage.getStore(), trace.getActiveSpan()?.name];
  if (process.env.IS_TRACED && active !== wanted) misplaced.push({ program, after: log.length, wanted, active });
  return log.push(`in ${wanted}`);
}

function soon(work) {
  pending++;
  setImmediate(() => {
    pending--;
    try {
      here();
      work();
    } catch (error) {
      log.push(describe(error));
    }
  });
}

function fails() {
  throw new Error('failed');
}

const settle = (value, resolve, reject) => (value === fails ? reject(new Error('refused')) : resolve(value));

function show(value) {
  if (value instanceof Promise) value.then(show, show);
  else log.push(describe(value));
}

const stepsTo = (wrap, count = 0) => ({
  next: () => (here(), wrap({ done: count === 2, value: count++ })),
  return: () => (here(), wrap({ done: true })),
});

Object.assign(globalThis, {
  call,
  here,
  soon,
  fails,
  show,
  Task: class extends Promise {},
  sometimes: () => log.length % 3 === 0,
  later: (value) => new Promise((...ends) => soon(() => settle(value, ...ends))),
  rejected: () => Promise.reject(new Error('rejected')),
  thenable: (value) => ({ then: (...ends) => (here(), settle(value, ...ends)) }),
  steps: () =>
    Object.assign(
      stepsTo((step) => step),
      {
        throw: fails,
        [Symbol.iterator]() {
          return this;
        },
      },
    ),
  asyncSteps: () => ({ [Symbol.asyncIterator]: () => stepsTo(globalThis.later) }),
  resource: () => ({ [Symbol.dispose]: here }),
  asyncResource: (work) => ({ [Symbol.asyncDispose]: () => (here(), work()) }),
  spin() {
    const current = calls[storage.getStore()];
    if (current.outcome) return;
    current.isSlow = true;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(process.env.SLOW_MS ?? 0));
  },
});

process.on('unhandledRejection', (error) => log.push(`unhandled ${describe(error)}`));
process.on('rejectionHandled', ignore);

/** Puts the count of microtasks between the program's own lines, so that one more or fewer shows. */
async function tick() {
  for (let count = 0; count < 40; count++) log.push(await count);
}

async function drive(main) {
  const result = call(main);
  if (isGeneratorFunction(main)) for await (const item of result) show(item);
  else show(await result);
  here();
}

async function runAll() {
  const logs = [];
  for (program = 0; fs.existsSync(`programs/p${program}.js`); program++) {
    [log, counter, pending] = [[], 0, 0];
    tick();
    drive(require(`./programs/p${program}.js`)).catch(show);
    do await new Promise(setImmediate);
    while (pending > 0);
    logs.push(log);
  }
  fs.writeFileSync(process.env.REPORT, JSON.stringify({ logs, calls, misplaced }));
}

runAll();
