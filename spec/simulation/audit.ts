// What must hold of any run. The journal is judged from its facts alone, without the master's own rules.
import assert from 'node:assert/strict';
import { turns } from '../../actors/master/rules/dispatch-order.js';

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
  for (const turn of turns(farm, farm.queue.builders())) {
    assert.notEqual(turn.hindrance, null, `at fact ${farm.last.seq}`);
  }
}

/** A step runs on two slaves only if a copy has taken the place of a slave that did not answer. */
export function auditOnePlace(journal, performed: string[]) {
  const wasReplaced = (build: string) => {
    const { seq, instance } = journal.find((fact) => fact.type === 'build.started' && fact.build === build) ?? {};
    const boots = journal.filter((fact) => fact.type === 'slave.attached' && fact.instance === instance);
    return (
      seq === undefined || boots.some((fact) => fact.seq > seq && fact.boot !== boots.findLast((f) => f.seq < seq).boot)
    );
  };
  for (const [step, count] of tally(performed)) {
    assert.ok(count === 1 || wasReplaced(step.split(' ')[0]), `${step} ran twice`);
  }
}

/** The steps on the record of a build have no gaps, and one that passed has all of them. */
export function auditWholeBuilds(journal) {
  const [ended, planned] = [new Map(), new Map()];
  let config;
  for (const fact of journal) {
    if (fact.type === 'config.loaded') config = fact.config;
    if (fact.type === 'build.started') {
      ended.set(fact.build, 0);
      planned.set(fact.build, config.builders.find(({ name }) => name === fact.builder).steps.length);
    }
    if (fact.type === 'step.finished') {
      assert.equal(fact.step, ended.get(fact.build), `a step is missing at fact ${fact.seq}`);
      ended.set(fact.build, fact.step + 1);
    }
    if (fact.type === 'build.finished' && fact.result === 'success') {
      assert.equal(ended.get(fact.build), planned.get(fact.build), `a step is missing at fact ${fact.seq}`);
    }
  }
}
