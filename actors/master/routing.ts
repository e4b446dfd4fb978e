import { notifiersOf } from '../../events/config/notifiers.js';
import { companyLoginsOf } from '../../events/config/status.js';
import { contenderOf } from '../../events/contenders.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { passed } from '../../events/results.js';
import { keyOf } from './attachment.js';
import { applyToInquiries, noteBuildEnd, noteBuildStart, noteRequestEnd, noteSubmission } from './failure-routing.js';
import type { Farm } from './farm.js';
import { applyToMachines, tellMachine } from './machine-routing.js';
import { MASTER } from './master.js';
import { planOf } from './plan.js';

const SKIPS_REMEMBERED = 5;

/** Hands a fact to the actors that it concerns. */
export function applyFact(farm: Farm, fact: Fact): void {
  const { last } = farm;
  if (fact.seq !== last.seq + 1) throw new Error(`fact ${fact.seq} follows fact ${last.seq}`);
  last.seq = fact.seq;
  switch (fact.type) {
    case 'master.started':
      for (const key of farm.machines.keys()) farm.machines.send(key, fact);
      for (const key of farm.slaves.keys()) farm.slaves.send(key, fact);
      return farm.masters.send(MASTER, fact);
    case 'config.loaded':
      farm.masters.send(MASTER, fact);
      for (const key of farm.slaves.keys()) farm.slaves.send(key, fact);
      placeNotifiers(farm, fact);
      farm.failedStarts.clear();
      farm.pauses.forgetRemoved(farm.settings);
      farm.logins.forgetRemoved(companyLoginsOf(fact.config).map(({ name }) => name));
      return syncSchedulers(farm);
    case 'master.drained':
    case 'master.stopped':
    case 'input.accepted':
    case 'input.refused':
      return farm.masters.send(MASTER, fact);
    case 'builder.added':
    case 'builder.changed':
    case 'builder.delayed':
    case 'builder.removed':
      if (fact.type === 'builder.removed') farm.standings.forget(fact.builder);
      farm.builders.create(fact.builder);
      return farm.builders.send(fact.builder, fact);
    case 'slave.attached':
    case 'slave.declined':
    case 'slave.checked':
    case 'slave.equipped':
    case 'slave.drained':
    case 'slave.detached':
      farm.slaves.create(keyOf(fact), fact);
      farm.slaves.send(keyOf(fact), fact);
      return fact.type === 'slave.attached' ? tellMachine(farm, fact, fact) : undefined;
    case 'machine.requested':
    case 'machine.launched':
    case 'machine.drained':
    case 'machine.retired':
    case 'machine.stuck':
    case 'machine.stopped':
      return applyToMachines(farm, fact);
    case 'change.added':
      last.change = fact.change;
      return farm.commits.apply(fact);
    case 'change.repeated':
    case 'change.promoted':
    case 'branch.moved':
      return farm.commits.apply(fact);
    case 'change.skipped':
      return void (farm.skipped = [...farm.skipped, fact].slice(-SKIPS_REMEMBERED));
    case 'change.linked':
    case 'logs.removed':
    case 'artifacts.removed':
    case 'patches.removed':
    case 'uploads.removed':
    case 'cache.saved':
    case 'cache.found':
    case 'caches.removed':
    case 'build.blamed':
    case 'standing.updated':
      return;
    case 'hook.delivered':
      return farm.deliveries.note(fact.digest);
    case 'poller.advanced':
      return void farm.marks.set(fact.poller, fact.mark);
    case 'notifier.advanced':
      return void farm.places.set(fact.notifier, { through: fact.through, ...(fact.ahead && { ahead: fact.ahead }) });
    case 'user.added':
    case 'user.updated':
    case 'user.enrolled':
    case 'user.removed':
      last.user = Math.max(last.user, fact.user);
      farm.logins.noteUser(fact, farm.users.webNameOf(fact.user));
      return farm.users.apply(fact);
    case 'login.opened':
    case 'login.closed':
      return farm.logins.apply(fact);
    case 'pause.started':
    case 'pause.ended':
      return farm.pauses.apply(fact, last.request);
    case 'change.accepted':
    case 'tree.stabilized':
    case 'alarm.set':
    case 'alarm.rang':
      return farm.schedulers.send(fact.scheduler, fact);
    case 'try.submitted':
    case 'try.refused':
      last.job = fact.job;
      if (fact.type === 'try.submitted') farm.tryJobs.create(fact.job, fact);
      return farm.schedulers.send(fact.scheduler, fact);
    case 'try.started':
    case 'try.judged':
    case 'try.finished':
      return farm.tryJobs.send(fact.job, fact);
    case 'tests.examined':
      return farm.flakyTests.apply(fact);
    case 'bisection.started':
    case 'bisection.probed':
    case 'bisection.finished':
    case 'comparison.started':
    case 'comparison.deferred':
    case 'comparison.finished':
      return applyToInquiries(farm, fact);
    default:
      return 'build' in fact ? applyToBuild(farm, fact) : applyToQueue(farm, fact);
  }
}

function syncSchedulers({ settings, schedulers }: Farm): void {
  for (const name of schedulers.keys()) if (!settings.schedulers.has(name)) schedulers.dismiss(name);
  for (const name of settings.schedulers.keys()) schedulers.create(name);
}

/** A new notifier starts from the configuration that brought it. */
function placeNotifiers({ places }: Farm, { config, seq }: Of<Fact, 'config.loaded'>): void {
  const names = notifiersOf(config).map(({ name }) => name);
  for (const name of places.keys()) if (!names.includes(name)) places.delete(name);
  for (const name of names) if (!places.has(name)) places.set(name, { through: seq });
}

function applyToQueue(farm: Farm, fact: Of<Fact, `buildset.${string}` | `request.${string}`>): void {
  const { last, queue, buildsets, builds, builders } = farm;
  if (fact.type === 'request.queued' || fact.type === 'request.requeued') {
    const beginsLine = queue.lineOf(fact.builder).length === 0;
    if (beginsLine && builders.find(fact.builder)?.context.delay) builders.send(fact.builder, fact);
  }
  switch (fact.type) {
    case 'buildset.submitted':
      last.buildset = fact.buildset;
      noteSubmission(farm, fact);
      return buildsets.create(fact.buildset, fact);
    case 'buildset.finished':
      if (fact.parent && builds.find(fact.parent.build)) builds.send(fact.parent.build, fact);
      return buildsets.send(fact.buildset, fact);
    case 'request.queued': {
      const { request, buildset, builder, priority, seq } = fact;
      const { parent } = buildsets.get(buildset).context.submission;
      const awaited = (parent && builds.find(parent.build)?.context.awaited.includes(buildset)) ?? false;
      last.request = request;
      return queue.add({ request, buildset, builder, awaited, priority, seq, attempts: 0, build: null });
    }
    case 'request.requeued':
      return queue.add({ ...queue.get(fact.request), build: null });
    case 'request.finished':
      noteRequestEnd(farm, fact);
      queue.finish(fact.request);
      return buildsets.send(fact.buildset, fact);
  }
}

function applyToBuild(farm: Farm, fact: Exclude<Extract<Fact, { build: string }>, { type: 'build.blamed' }>): void {
  if (fact.type === 'build.started') createBuild(farm, fact);
  if (fact.type === 'build.started' || fact.type === 'build.finished') {
    farm.slaves.send(keyOf(farm.builds.get(fact.build).context), fact);
    farm.builders.send(fact.builder, fact);
    tellMachine(farm, farm.builds.get(fact.build).context, fact);
  }
  if (fact.type === 'build.finished' && fact.excused) for (const id of fact.requests) farm.queue.refundAttempt(id);
  if (fact.type === 'build.finished' && passed(fact.result)) tellBuildsets(farm, fact);
  if (fact.type === 'build.finished') noteBuildEnd(farm, fact);
  if (fact.type !== 'build.started') farm.builds.send(fact.build, fact);
  if (farm.builds.find(fact.build)?.matches('awaitingLocks')) farm.awaitingLocks.add(fact.build);
  else farm.awaitingLocks.delete(fact.build);
}

/** A build may have served several buildsets, and each must know what it really built. */
function tellBuildsets({ builds, buildsets, queue }: Farm, fact: Of<Fact, 'build.finished'>): void {
  const { plan, learned, rank } = builds.get(fact.build).context;
  const served = fact.requests.map((request) => buildsets.get(queue.get(request).buildset).context.submission);
  const { revision } = plan.source;
  const got = typeof learned.got_revision === 'string' ? learned.got_revision : null;
  const merged = served.flatMap(({ source, changes }) => (source.revision === revision ? [] : changes));
  for (const { buildset } of served) buildsets.send(buildset, { ...fact, built: { revision, got, rank, merged } });
}

function createBuild(farm: Farm, fact: Of<Fact, 'build.started'>): void {
  const { build, builder, slave, instance, requests, changes, requested } = fact;
  for (const request of requests) farm.queue.claim(request, build);
  noteBuildStart(farm, fact);
  farm.builds.create(build, {
    ...{ slave, instance, requests, changes, requested },
    plan: planOf(farm, fact),
    locks: farm.settings.builders.get(builder)?.locks ?? [],
    rank: fact.rank ?? changes.at(-1) ?? 0,
    contender: contenderOf(fact),
  });
}
