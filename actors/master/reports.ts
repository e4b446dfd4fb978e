// Answers that only the live actors have.
import type { Builder } from '../../events/config/config.js';
import { schedulersOf } from '../../events/config/schedulers.js';
import type { Of } from '../../events/decode.js';
import { explainHindrance, type Hindrance } from '../../events/delays.js';
import type { ForceForm, Outline, Query, QueuePage, SlaveState, Waiting } from '../../events/queries.js';
import { type BuilderStanding, type StandingPage, unbuilt } from '../../events/standing.js';
import type { Submission } from './buildset.js';
import type { Farm } from './farm.js';
import type { Machine } from './machine.js';
import { withoutPlace } from './pauses.js';
import { byTurn, type Request } from './queue.js';
import { describeStanding } from './rules/blame.js';
import { isDefaultBranch } from './rules/default-branch.js';
import { turns } from './rules/dispatch-order.js';
import { describeMachine, describePool, isComing } from './rules/machine-states.js';
import { pauseHolding } from './rules/pausing.js';

const LISTED = 1000;
const CHANGES_COUNTED = 200;

const prospectsOf = (farm: Farm, hindrance: Hindrance | null): string[] =>
  hindrance && 'slaves' in hindrance ? hindrance.slaves.flatMap((pool) => describePool(farm, pool) ?? []) : [];

/** The steps that wait for locks, and why each builder's first request waits. */
function waits(farm: Farm): { steps: Waiting[]; whyOfLine: Map<string, string> } {
  const steps: Waiting[] = [];
  const whyOfLine = new Map<string, string>();
  for (const turn of turns(farm, farm.queue.builders())) {
    const why = turn.hindrance ? explainHindrance(turn.hindrance) : 'about to start';
    if ('request' in turn) whyOfLine.set(turn.request.builder, [why, ...prospectsOf(farm, turn.hindrance)].join('; '));
    else {
      const { plan, step, claimed } = turn.step.context;
      const [builder, number, since] = [plan.builder, plan.number, claimed?.at ?? 0];
      steps.push({ request: null, builder, number, priority: 0, since, reason: `step ${step?.name}`, why });
    }
  }
  return { steps, whyOfLine };
}

/** What waits, and why. */
export function queueReport(
  farm: Farm,
  { builder, change, job }: Omit<Of<Query, 'queue.read'>, 'type'> = {},
): QueuePage {
  const { steps: allSteps, whyOfLine } = waits(farm);
  const submissionOf = ({ buildset }: Request): Submission => farm.buildsets.get(buildset).context.submission;
  const isWanted = (request: Request): boolean =>
    (job === undefined || submissionOf(request).job === job) &&
    (change === undefined || submissionOf(request).changes.some((digest) => digest.change === change));
  const lines = builder === undefined ? [...whyOfLine.keys()] : [builder];
  const requests = lines
    .flatMap((builder) => farm.queue.lineOf(builder))
    .filter(isWanted)
    .sort(byTurn);
  const steps =
    (change ?? job) === undefined ? allSteps.filter((step) => (builder ?? step.builder) === step.builder) : [];
  const describe = (waiting: Request): Waiting => {
    const { request, builder, priority } = waiting;
    const { reason, at } = submissionOf(waiting);
    return { request, builder, number: null, priority, since: at, reason, why: whyOfLine.get(builder) ?? '' };
  };
  const byChange = new Map<number, { change: number; waiting: number; why: string }>();
  for (const request of requests) {
    for (const { change } of submissionOf(request).changes.slice(-CHANGES_COUNTED)) {
      const { waiting = 0, why = whyOfLine.get(request.builder) ?? '' } = byChange.get(change) ?? {};
      byChange.set(change, { change, waiting: waiting + 1, why });
    }
  }
  const isHeldFor = ({ scheduler, changes }: NonNullable<QueuePage['held']>[number]): boolean =>
    job === undefined &&
    (change === undefined || changes.includes(change)) &&
    (builder === undefined || (farm.settings.schedulers.get(scheduler)?.builders.includes(builder) ?? false));
  return {
    total: steps.length + requests.length,
    waiting: [...steps, ...requests.slice(0, LISTED).map(describe)],
    held: heldChanges(farm).filter(isHeldFor).slice(0, LISTED),
    skipped: farm.skipped.map(({ change, branch, at, why }) => ({ change, branch, at, why })),
    byChange: [...byChange.values()].sort((a, b) => b.change - a.change).slice(0, CHANGES_COUNTED),
  };
}

export function buildersReport(farm: Farm, { slave }: Of<Query, 'builders.read'>): Outline {
  const { whyOfLine } = waits(farm);
  const configured = farm.settings.config.builders.filter(({ slaves }) => slave === null || slaves.includes(slave));
  const branches = configured.flatMap(({ name }) => farm.standings.all(name).flatMap(({ branch }) => branch ?? []));
  return {
    builders: configured.map(({ name, tags, description }) => {
      const pause = farm.pauses.ofBuilder(name);
      const [waiting, why] = [farm.queue.lineOf(name).length, whyOfLine.get(name) ?? null];
      const [first] = farm.queue.lineOf(name);
      const isDraining = Boolean(pause && first && !pauseHolding(farm, first));
      return {
        builder: name,
        tags,
        ...(description && { description }),
        waiting,
        why,
        pause: pause ? withoutPlace(pause) : null,
        isDraining,
      };
    }),
    branches: [...new Set(branches)].sort().slice(0, LISTED),
  };
}

/** Empty once the build has ended. The steps that a file in the tree adds are not known here. */
export function stepsAhead(farm: Farm, { builder, number }: Of<Query, 'plan.read'>): string[] {
  const running = farm.builders.find(builder)?.context.running.map(({ build }) => farm.builds.get(build).context);
  const { plan, step, ended = [] } = running?.find(({ plan }) => plan.number === number) ?? {};
  const names = plan?.steps.map(({ name, type }) => name ?? type) ?? [];
  const isBegun = (name: string): boolean => name === step?.name || ended.some((step) => step.name === name);
  const lastBegun = names.findLastIndex((name, i) => names.indexOf(name) === i && isBegun(name));
  return names.slice((step?.planned ?? lastBegun) + 1);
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

const aboutMachine = (machine: Machine): Pick<SlaveState, 'machine' | 'note'> => ({
  machine: machine.context.machine,
  note: describeMachine(machine),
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
    const machine = farm.machines.find(context.machine ?? '');
    return { slave, instance, state, ...about, builds, ...(machine && aboutMachine(machine)) };
  });
  const blank = { instance: null, state: 'offline', host: '', admin: '', version: '', builds: [] } as const;
  for (const machine of farm.machines.all()) {
    if (running.some((slave) => slave.machine === machine.context.machine)) continue;
    const state = isComing(machine) ? 'awaited' : 'draining';
    running.push({ slave: machine.context.pool, ...blank, state, ...aboutMachine(machine) });
  }
  const present = new Set(running.map(({ slave }) => slave));
  const absent = [...farm.settings.slaves.keys()].filter((slave) => !present.has(slave));
  const away = (slave: string): SlaveState => {
    const note = describePool(farm, slave);
    return { slave, ...blank, ...(note !== null && { note }) };
  };
  const withPause = (state: SlaveState): SlaveState => {
    const pause = farm.pauses.ofSlave(state);
    return pause ? { ...state, pause: withoutPlace(pause) } : state;
  };
  return [...running, ...absent.map(away)].map(withPause).sort((a, b) => a.slave.localeCompare(b.slave));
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
