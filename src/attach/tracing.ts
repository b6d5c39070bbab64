import { attachHooks } from '../bind/attach-hooks';
import { ENGINE_KEY } from '../platform/engine-key';

const engine = Reflect.get(process, ENGINE_KEY) as { attachHooks?: typeof attachHooks } | undefined;

/** The code that traces calls: the preload's if this version of it is in the process, and else the agent's own. */
export const tracing = engine?.attachHooks?.version === attachHooks.version ? engine.attachHooks : attachHooks;
