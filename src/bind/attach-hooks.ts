// What `attach` needs to trace a function. Where the preload runs, `attach` uses the preload's copy of these: two
// copies would each watch promises and patch built-ins, unaware of the other.
import { untraced } from '../base/own-work';
import { patchToString } from '../platform/disguise';
import { keepSlowCalls } from '../trace/deferred-span';
import { CALL_KEY } from '../trace/telemetry';
import { TracedFunction } from '../trace/traced-function';
import { wrap } from '../trace/wrap';
import { probedFunctions } from './probes';

export const attachHooks = {
  /** They are no stable interface, so only the same version may use them. */
  version: PACKAGE_VERSION,
  CALL_KEY,
  TracedFunction,
  keepSlowCalls,
  patchToString,
  probedFunctions,
  untraced,
  wrap,
};
