// As start.js, for an ES module.
import { pick } from './pick.js';
import * as prices from './prices.mjs';
import { report } from './report.js';

const total = pick(prices, 'total');
const loadedMs = performance.now();

total({ id: 'u-17', cents: 3 }, 2);
report({ loadedMs });
