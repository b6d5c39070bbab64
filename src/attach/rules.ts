// The rules of one attach. The command and the agent each compile them, because compiled rules hold functions.
import type { DefinitionConfig } from '../config/input';
import { configFromContent, configFromData } from '../config/load/load-config';
import { commandLineSettings } from '../config/min-duration';
import type { Config, Definition, LoadedConfig } from '../config/types';

export interface RuleSource {
  /** `content` is in Base64. */
  readonly configFile: { readonly path: string; readonly content: string } | undefined;
  /** The arguments of the command: each as typed, and as a definition with one rule. */
  readonly targets: ReadonlyArray<{ readonly text: string; readonly definition: DefinitionConfig }>;
  readonly minDurationMs: number | undefined;
}

/** Only spans go to the command, and a rule with metrics would never back off. */
const forSpansOnly = (definition: Definition): Definition => ({
  ...definition,
  rules: definition.rules.map((rule) => ({ ...rule, metrics: undefined, flush: false })),
});

export function compileRules({ configFile, targets, minDurationMs }: RuleSource): LoadedConfig {
  Object.assign(commandLineSettings, { minDurationMs, backsOff: true });
  const fromFile = configFile && configFromContent(Buffer.from(configFile.content, 'base64'), configFile.path);
  const data = targets.map(({ definition }) => definition);
  const fromTargets = configFromData(data, 'the command line');
  const problems = [...(fromFile?.problems ?? []), ...fromTargets.problems];
  // The file's `redact` holds for the targets too.
  const base: Config | undefined = (fromFile ?? fromTargets).config;
  if (!base) return { config: undefined, problems };

  const named = (fromTargets.config?.definitions ?? []).map((definition) => {
    const place = targets[Number(/\d+/.exec(definition.place))]?.text ?? definition.place;
    return { ...definition, place, rules: definition.rules.map((rule) => ({ ...rule, place })) };
  });
  const definitions = [...(fromFile?.config?.definitions ?? []), ...named].map(forSpansOnly);
  return { config: { ...base, definitions }, problems };
}
