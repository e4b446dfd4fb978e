// Made-up builds in a real history, for notifiers to tell of.
import { createActor } from 'xstate';
import { notifier } from '../../actors/notifier.js';
import { CommitStatuses } from '../../adapters/services/notifiers/commit-statuses/statuses.js';
import { noticeOf } from '../../adapters/services/notifiers/common/notice.js';
import { openDatabase } from '../../adapters/store/history/database.js';
import { History } from '../../adapters/store/history/history.js';
import { checkConfig } from '../../events/config/check.js';

export const patiently = () => new AbortController().signal;

export const checkedTarget = (target) =>
  checkConfig({
    slaves: [{ name: 's', password: 'pw' }],
    builders: [{ name: 'test', slaves: ['s'], steps: [{ type: 'shell', command: 'true' }] }],
    status: [target],
  });

export const configured = (target) => checkedTarget(target).right.status[0];

/** Builds of the builder `test`. `usual` is laid over each one's source. */
export function madeUpBuilds(usual = {}) {
  const history = new History(openDatabase(':memory:'));
  const facts = [];
  let last = 0;
  const record = (fields) => {
    facts.push({ seq: facts.length + 1, at: facts.length + 1, builder: 'test', ...fields });
    history.apply(facts.at(-1));
  };
  const start = (stamp = {}, more = {}) => {
    const blank = { branch: 'main', revision: null, repository: '', project: '', codebase: '', patch: null };
    const build = { build: `b${++last}`, number: last, changes: [], requests: [1000 + last], ...more };
    if (!more.requests) record({ type: 'request.queued', request: 1000 + last, buildset: last, priority: 0 });
    const rest = { reason: '', slave: 's', properties: {}, requested: {}, parent: null, job: null, blame: [] };
    record({ type: 'build.started', source: { ...blank, ...usual, ...stamp }, expectedMs: null, ...rest, ...build });
    return {
      got: (revision) =>
        record({ type: 'step.finished', ...build, logs: [], artifacts: [], properties: { got_revision: revision } }),
      end: (result, summary = '') => record({ type: 'build.finished', ...build, result, summary, finishedAt: 0 }),
    };
  };
  const notices = async (target) => {
    const endings = facts.filter(({ type }) => type === 'build.finished');
    const all = endings.map((ending) => noticeOf(history, configured(target), ending, null));
    return all.filter(Boolean);
  };
  return { history, facts, record, start, notices };
}

/** Made-up builds, whose statuses are sent at each `flush`. That rejects at the first failure. */
export function reportedBuilds(target, usual) {
  const builds = madeUpBuilds(usual);
  const [logged, pending] = [[], []];
  let [statuses, read] = [null, 0];
  const restart = () => {
    const log = (line) => logged.push(line);
    statuses = new CommitStatuses(configured(target), builds.history, () => 'https://ci.example.org', log);
  };
  restart();
  const flush = async () => {
    for (; read < builds.facts.length; read++) pending.push(...statuses.noticesFor(builds.facts[read]));
    for (; pending.length > 0; pending.shift()) await pending[0].deliver(pending[0].topics, patiently());
  };
  return { ...builds, logged, restart, flush, noticesFor: (fact) => statuses.noticesFor(fact) };
}

/** Runs a real notifier over the facts that there are now. */
export function startNotifier(t, { facts, noticesFor, logged }) {
  const places = [];
  const ports = {
    follow: (after, hear) => (queueMicrotask(() => facts.slice(after).forEach(hear)), () => {}),
    noticesFor,
    advance: async (place) => places.push(place),
    now: () => performance.now(),
    log: (line) => logged.push(line),
  };
  const actor = createActor(notifier, { input: { ports, place: { through: 0 } } }).start();
  t.teardown(() => void actor.stop());
  return { actor, places };
}
