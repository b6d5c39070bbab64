import { oneOf, readVariable, type Environment, type Format } from '../delivery/variables';

/** Every standard sampler comes down to these two. */
export interface Sampler {
  /** Whether a span that has a parent is sampled just when its parent is. */
  readonly followsParent: boolean;
  readonly takes: (traceId: string) => boolean;
}

const SAMPLER = oneOf(
  'always_on',
  'always_off',
  'traceidratio',
  'parentbased_always_on',
  'parentbased_always_off',
  'parentbased_traceidratio',
);

const RATIO: Format<number> = {
  parse: (text) => (+text >= 0 && +text <= 1 ? +text : undefined),
  expected: 'a number from 0 to 1',
};

export function readSampler(env: Environment): Sampler {
  const name = readVariable(env, 'OTEL_TRACES_SAMPLER', SAMPLER) ?? 'parentbased_always_on';
  const followsParent = name.startsWith('parentbased_');
  if (name.endsWith('traceidratio')) {
    const { takesRatio } = require('./takes-ratio') as typeof import('./takes-ratio');
    return { followsParent, takes: takesRatio(readVariable(env, 'OTEL_TRACES_SAMPLER_ARG', RATIO) ?? 1) };
  }
  const isOn = name.endsWith('always_on');
  return { followsParent, takes: () => isOn };
}
