import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { BrokerHome } from '../../../adapters/store/broker/home.js';
import { withMemoryLimit } from '../../../adapters/store/broker/memory-limit.js';
import { Sandbox } from '../../support/sandbox.js';

test("the broker's memory limit grows with the subjects in its store, and gives way to the user's", (t) => {
  const home = new BrokerHome(new Sandbox(t).root);
  t.deepEqual(withMemoryLimit(home, {}), { GOMEMLIMIT: '150MiB' });
  mkdirSync(join(home.streamPath('LOGS'), 'msgs'), { recursive: true });
  writeFileSync(join(home.streamPath('LOGS'), 'msgs', 'index.db'), Buffer.alloc(2 * 1024 * 1024));
  t.deepEqual(withMemoryLimit(home, {}), { GOMEMLIMIT: '170MiB' });
  t.deepEqual(withMemoryLimit(home, { GOMEMLIMIT: 'off' }), { GOMEMLIMIT: 'off' });
});
