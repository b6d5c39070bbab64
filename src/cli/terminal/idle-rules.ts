import type { Config, Target } from '../../config/types';
import type { Colours } from '../colour';
import { clip } from './clip';

const nameOf = (target: Target): string => (target.kind === 'path' ? target.path : target.name);

/** Lists the rules whose places are not among `matched`. Gives no lines if there is none. */
export function drawIdleRules(config: Config, matched: ReadonlySet<string>, { bold, dim, yellow }: Colours): string[] {
  const lines = config.definitions.flatMap(({ target, rules }) =>
    rules
      .filter(({ place }) => !matched.has(place))
      .map(({ methodName, file, place }) => {
        const where = file ? `${nameOf(target)}, ${file}` : nameOf(target);
        return `  ${yellow(clip(methodName, 100))} in ${clip(where, 200)}  ${dim(place)}`;
      }),
  );
  if (lines.length === 0) return [];
  return [
    bold('Rules that matched nothing'),
    ...lines,
    dim('Their code did not load in this run, or has no such function. "otel-nocode check" tells which.'),
  ];
}
