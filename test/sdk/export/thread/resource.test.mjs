import path from 'node:path';
import { containerDetector } from '@opentelemetry/resource-detector-container';
import { expect, test } from 'vitest';
import { detectAttributes } from '../../../../src/sdk/export/thread/resource';
import { makeApp } from '../../../support/app.mjs';

test('in a container, the resource has its id', async () => {
  const id = 'c0ffee12'.repeat(8);
  const folder = makeApp({ cgroup: `0::/kubepods/burstable/cri-containerd-${id}.scope\n` });
  containerDetector.DEFAULT_CGROUP_V1_PATH = path.join(folder, 'cgroup');
  expect(await detectAttributes()).toMatchObject({ 'container.id': id });
});
