import type { ExecutionContext } from 'ava';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { reachStore } from '../../adapters/store/broker/store-access.js';
import type { TestFarm } from './farm.js';

/** A master's own way to the streams of a running farm. It is closed when the test ends. */
export async function linkToStore(t: Pick<ExecutionContext, 'log' | 'teardown'>, farm: TestFarm) {
  const { link, leave } = (await reachStore(openBasedir(farm.path('master'), 'buildmaster'), 'in place', t.log))!;
  t.teardown(leave);
  return link;
}
