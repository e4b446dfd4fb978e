import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Observable, Subscription } from 'rxjs';
import type { Farm } from '../../../actors/master/farm.js';
import type { Fact } from '../../../events/facts.js';

const DURATION_BUCKETS_S = [1, 5, 15, 60, 180, 600, 1800, 3600, 10_800];

/** Counters start at 0 with each master, as Prometheus expects. */
export function collectMetrics(farm: Farm, facts$: Observable<Fact>): { registry: Registry; counting: Subscription } {
  const registry = new Registry();
  const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `buildloom_${name}`,
    help,
    registers: [registry],
  });
  const gauge = (name: string, help: string, read: () => number): void => {
    const metric: Gauge = new Gauge({ ...named(name, help), collect: () => metric.set(read()) });
  };
  collectDefaultMetrics({ register: registry });
  gauge('journal_facts', 'Facts in the journal', () => farm.last.seq);
  gauge('builds_running', 'Builds that are running', () => farm.builds.size);
  gauge(
    'requests_waiting',
    'Requests in the queue',
    () => farm.queue.all().filter(({ build }) => build === null).length,
  );
  gauge('slaves_attached', 'Slaves that are attached', () => farm.slaves.size);
  const changes = new Counter(named('changes_total', 'Changes that were added'));
  const finished = new Counter({
    ...named('builds_total', 'Builds that have finished'),
    labelNames: ['builder', 'result'],
  });
  const durations = new Histogram({
    ...named('build_duration_seconds', 'How long builds took'),
    labelNames: ['builder'],
    buckets: DURATION_BUCKETS_S,
  });

  const startedAt = new Map(
    farm.builders
      .all()
      .flatMap(({ context }) => context.running.map(({ build, startedAt }) => [build, startedAt] as const)),
  );
  const count = (fact: Fact): void => {
    if (fact.type === 'change.added') changes.inc();
    if (fact.type === 'build.started') startedAt.set(fact.build, fact.at);
    if (fact.type !== 'build.finished') return;
    finished.inc({ builder: fact.builder, result: fact.result });
    durations.observe({ builder: fact.builder }, Math.max(0, fact.at - (startedAt.get(fact.build) ?? fact.at)) / 1000);
    startedAt.delete(fact.build);
  };
  return { registry, counting: facts$.subscribe({ next: count, error: () => undefined }) };
}
