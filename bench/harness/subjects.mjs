import path from 'node:path';
import { inProject } from './paths.mjs';
import { installPeer } from './peer.mjs';

const STOCK_SDK = { OTEL_BSP_MAX_QUEUE_SIZE: '200000', OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' };

/** What each subject adds to the command that starts an app. */
export const SET_UPS = {
  bare: () => ({ preloads: [], env: {} }),
  manual: () => ({ preloads: [inProject('bench/preloads/manual.js')], env: { ...STOCK_SDK, BENCH_BY_HAND: '1' } }),
  peer() {
    const folder = installPeer();
    return {
      preloads: [path.join(folder, 'instrument.js'), inProject('bench/preloads/stop-peer.js')],
      env: {
        ...STOCK_SDK,
        BENCH_PEER: folder,
        OTEL_INSTRUMENTATION_COMMON_DEFAULT_ENABLED: 'false',
        OTEL_INSTRUMENTATION_NOCODE_ENABLED: 'true',
      },
    };
  },
  ours: () => ({ preloads: [inProject('dist/register.js')], env: {} }),
};

export const SUBJECTS = Object.keys(SET_UPS);
