// Answers that only the live actors have.
import type { Builder } from '../../events/config/config.js';
import { schedulersOf } from '../../events/config/schedulers.js';
import type { Of } from '../../events/decode.js';
import { explainHindrance } from '../../events/delays.js';
import type { ForceForm, Query, QueuePage, SlaveState, Waiting } from '../../events/queries.js';
import { type BuilderStanding, type StandingPage, unbuilt } from '../../events/standing.js';
import type { Farm } from './farm.js';
import { byTurn, type Request } from './queue.js';
import { describeStanding } from './rules/blame.js';
import { isDefaultBranch } from './rules/default-branch.js';
import { turns } from './rules/dispatch-order.js';

const LISTED = 1000;

/** What waits, and why. */
export function queueReport(farm: Farm): QueuePage {
  const steps: Waiting[] = [];
  const whyOfLine = new Map<string, string>();
  for (const turn of turns(farm, farm.queue.builders())) {
    const why = turn.hindrance ? explainHindrance(turn.hindrance) : 'about to start';
    if ('request' in turn) whyOfLine.set(turn.request.builder, why);
    else {
      const { plan, step, claimed } = turn.step.context;
      const [builder, number, since] = [plan.builder, plan.number, claimed?.at ?? 0];
      steps.push({ request: null, builder, number, priority: 0, since, reason: `step ${step?.name}`, why });
    }
  }
  const requests = [...whyOfLine.keys()].flatMap((builder) => farm.queue.lineOf(builder)).sort(byTurn);
  const describe = ({ request, builder, priority, buildset }: Request): Waiting => {
    const { reason, at } = farm.buildsets.get(buildset).context.submission;
    return { request, builder, number: null, priority, since: at, reason, why: whyOfLine.get(builder) ?? '' };
  };
  return {
    total: steps.length + requests.length,
    waiting: [...steps, ...requests.slice(0, LISTED).map(describe)],
    held: heldChanges(farm).slice(0, LISTED),
    skipped: farm.skipped.map(({ change, branch, at, why }) => ({ change, branch, at, why })),
  };
}

const heldChanges = ({ schedulers }: Farm): NonNullable<QueuePage['held']> =>
  schedulers.keys().flatMap((scheduler) => {
    const { lanes, alarm } = schedulers.get(scheduler).context;
    return lanes.map(({ changes, important, deadline }) => ({
      scheduler,
      branch: changes[0]?.source.branch ?? null,
      changes: changes.map(({ change }) => change),
      until: important ? (deadline ?? alarm?.deadline ?? null) : null,
      why: !important
        ? 'none of them is important'
        : deadline === null
          ? 'its time has not come'
          : 'its treeStableTimer runs',
    }));
  });

/** Every running slave, and every configured one that is not there. */
export function slavesReport(farm: Farm): SlaveState[] {
  const running = farm.slaves.all().map(({ value, context }): SlaveState => {
    const { slave, instance, about } = context;
    const builds = context.builds.map(({ build, builder }) => ({
      builder,
      number: farm.builds.get(build).context.plan.number,
    }));
    const state = value === 'awaited' || value === 'draining' ? value : builds.length > 0 ? 'building' : 'idle';
    return { slave, instance, state, ...about, builds };
  });
  const present = new Set(running.map(({ slave }) => slave));
  const absent = [...farm.settings.slaves.keys()].filter((slave) => !present.has(slave));
  const blank = { instance: null, state: 'offline', host: '', admin: '', version: '', builds: [] } as const;
  return [...running, ...absent.map((slave) => ({ slave, ...blank }))].sort((a, b) => a.slave.localeCompare(b.slave));
}

export const forceForms = (farm: Farm, builder: string): ForceForm[] =>
  schedulersOf(farm.settings.config, 'force').flatMap(({ name, builders, parameters }) =>
    builders.includes(builder) ? { scheduler: name, parameters } : [],
  );

const STANDINGS_PAGE_BYTES = 400_000;

/** `remembered` gives the result on a branch that the actors have forgotten. */
export function statusReport(
  farm: Farm,
  { branch, from }: Of<Query, 'status.read'>,
  remembered: (builder: string, branch: string) => Pick<BuilderStanding, 'result' | 'number' | 'revision'> | undefined,
): StandingPage {
  const configured = [...farm.settings.builders.values()];
  const describe = (builder: Builder): BuilderStanding => {
    const { name } = builder;
    const unnamed = farm.standings.find(name, null);
    const isUnnamed = unnamed?.branch === null && isDefaultBranch(farm, builder, branch);
    const standing = farm.standings.find(name, branch) ?? (isUnnamed ? unnamed : undefined);
    if (standing) return describeStanding(farm, name, standing);
    const { result = null, number = null, revision = null } = (branch !== null && remembered(name, branch)) || {};
    return { ...unbuilt(name, branch), result, number, revision };
  };
  const builders: BuilderStanding[] = [];
  let bytes = 0;
  for (const builder of configured.slice(from)) {
    const standing = describe(builder);
    bytes += new TextEncoder().encode(JSON.stringify(standing)).length;
    if (bytes > STANDINGS_PAGE_BYTES && builders.length > 0) break;
    builders.push(standing);
  }
  const next = from + builders.length;
  const isKnown =
    farm.commits.branch(branch) !== undefined || configured.some((builder) => isDefaultBranch(farm, builder, branch));
  return { builders, isKnown, next: next < configured.length ? next : null };
}
