// What must hold of any run. The journal is judged from its facts alone, without the master's own rules.
import assert from 'node:assert/strict';
import { turns } from '../../actors/master/rules/turns.js';

const tally = (values) => values.reduce((counts, value) => counts.set(value, (counts.get(value) ?? 0) + 1), new Map());

export function assertEachOnce(values, expected, what: string) {
  assert.deepEqual(tally(values), tally([...new Set(expected)]), `each ${what} once`);
}

export function auditEndings(journal) {
  const all = (type, key) => journal.flatMap((fact) => (fact.type === type ? [fact[key]] : []));
  assertEachOnce(all('request.finished', 'request'), all('request.queued', 'request'), 'request ends');
  assertEachOnce(all('build.finished', 'build'), all('build.started', 'build'), 'build ends');
  assertEachOnce(all('buildset.finished', 'buildset'), all('buildset.submitted', 'buildset'), 'buildset ends');
  const scheduled = journal.filter(({ type, scheduler }) => type === 'buildset.submitted' && scheduler === 'main');
  assertEachOnce(
    scheduled.flatMap(({ changes }) => changes.map(({ change }) => change)),
    all('change.added', 'change'),
    'change is built',
  );
}

/** Whenever a slave or a lock is given out, it has room by the configuration of that moment. */
export function auditCapacity(journal) {
  const running = new Map();
  let config;
  const checkLocks = (claims, instance, seq) => {
    for (const { lock } of claims) {
      const { scope, maxCount } = config.locks.find(({ name }) => name === lock);
      const near = [...running.values()].filter((build) => scope === 'master' || build.instance === instance);
      const held = near.flatMap((build) => [...build.locks, ...build.stepLocks]).filter((claim) => claim.lock === lock);
      assert.ok(
        held.length <= (held.some(({ access }) => access === 'exclusive') ? 1 : maxCount),
        `lock ${lock} at fact ${seq}`,
      );
    }
  };
  for (const fact of journal) {
    const build = running.get(fact.build);
    if (fact.type === 'config.loaded') config = fact.config;
    if (fact.type === 'locks.requested') build.wanted = fact.claims;
    if (fact.type === 'locks.granted') checkLocks((build.stepLocks = build.wanted), build.instance, fact.seq);
    if (fact.type === 'step.finished') build.stepLocks = [];
    if (fact.type === 'build.finished') running.delete(fact.build);
    if (fact.type !== 'build.started') continue;
    const beside = [...running.values()].filter(({ instance }) => instance === fact.instance);
    assert.ok(beside.length < config.slaves[0].maxBuilds, `maxBuilds at fact ${fact.seq}`);
    assert.ok(
      beside.every(({ builder }) => builder !== fact.builder),
      `one directory for two builds at fact ${fact.seq}`,
    );
    const { locks } = config.builders.find(({ name }) => name === fact.builder);
    running.set(fact.build, { ...fact, locks, stepLocks: [] });
    checkLocks(locks, fact.instance, fact.seq);
  }
}

/** A decision asks only the builders that have a chance. Asking all must start nothing more. */
export function assertNothingOverlooked(farm) {
  for (const turn of turns(farm, farm.queue.builders())) assert.notEqual(turn.why, null, `at fact ${farm.last.seq}`);
}
