// The preload that replaces @splunk/otel/instrument. Like that one, it traces libraries without a config too.
import { startDirectory } from './config/start-directory';
import { runPreload } from './engine/preload';
import { isEnabledForSplunk } from './sdk/splunk';

runPreload('splunk', () => isEnabledForSplunk(process.env, startDirectory));
