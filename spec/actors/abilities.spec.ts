import test from 'ava';
import { ABILITIES } from '../../events/abilities.js';
import { writeOrder } from '../../events/orders.js';
import { builder, given } from '../support/simulated-master.js';

const using = (step) => ({ builders: [builder('test', { steps: [{ type: 'shell', command: 'true', ...step }] })] });

test('a plan leaves out what is at its default, and so runs on a slave that names no ability', async (t) => {
  const master = await given(using({ errexit: false, timeout: 1200, haltOnFailure: true }), ['old']);
  await master.change();
  const [step] = JSON.parse(writeOrder(master.orders[0])).plan.steps;
  t.deepEqual(step, { type: 'shell', command: 'true', haltOnFailure: true });
});

for (const [ability, step] of Object.entries({
  'shell.errexit': { errexit: true },
  nestedDefaults: { command: { interpolate: 'echo %(prop:a:-%(prop:b)s)s' } },
})) {
  test(`a builder that needs ${ability} waits for a slave that has it, and the queue says which to upgrade`, async (t) => {
    const master = await given(using(step), ['old']);
    t.deepEqual((await master.change()).started, []);
    t.deepEqual(master.whys(), [
      `no attached slave is new enough; upgrade the slave linux on host, which lacks ${ability}`,
    ]);
    t.like((await master.greet('new', { abilities: ABILITIES })).started, [{ instance: 'new' }]);
  });
}

test('a build whose order a slave cannot read goes to another, at no cost in attempts', async (t) => {
  const master = await given({ maxRetries: 0 }, ['a']);
  const [{ build }] = (await master.change()).started;
  t.deepEqual((await master.greet('a', { declined: [{ build, unreadable: 'no such key' }] })).started, []);
  t.regex(master.whys()[0], /upgrade the slave linux on host, which cannot read its orders \(no such key\)/);
  t.like((await master.greet('b')).started, [{ instance: 'b' }]);
});
