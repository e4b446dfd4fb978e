// A build that waits for the builds which it has triggered keeps its locks and its place on a slave. If those builds need
// the same, nobody can go on, and one that waits is ended with the reason.
import { explainHindrance } from '../../../events/delays.js';
import type { Fact } from '../../../events/facts.js';
import { keyOf, type SlaveId } from '../attachment.js';
import { type Build, nameOf } from '../build.js';
import type { Farm } from '../farm.js';
import type { Request } from '../queue.js';
import { cancelBuildset } from './cancelling.js';
import { LockTable } from './lock-table.js';
import type { Facts } from './rule.js';

export const mayDeadlock = ({ type }: Fact): boolean =>
  ['trigger.fired', 'trigger.answered', 'locks.requested', 'request.requeued', 'config.loaded'].includes(type);

const labelOf = ({ context: { plan } }: Build): string => `${plan.builder}/${plan.number}`;

/** What would hold somebody up for ever, if these builds never ended and all others did. */
class Blockade {
  private readonly locks: LockTable;
  private readonly awaited: readonly Request[];

  constructor(
    private readonly farm: Farm,
    private readonly builds: readonly Build[],
  ) {
    this.locks = new LockTable(farm, builds);
    this.awaited = farm.queue.all().filter(({ awaited }) => awaited);
  }

  /** The trail may come back to a build through a lock, but never through triggers alone, which form no circle. */
  whyStuck(build: Build): string | null {
    const { claims, awaited } = build.context;
    if (build.matches('awaitingLocks')) {
      const obstacle = this.locks.obstacle(claims, build.context, 'none');
      return obstacle && `${labelOf(build)} needs ${explainHindrance(obstacle)}`;
    }
    const whys = this.awaited
      .filter(({ buildset }) => awaited.includes(buildset))
      .map((request) => {
        if (request.build === null) return this.whyUnstarted(request);
        const running = this.builds.find(({ context }) => context.plan.build === request.build);
        return running ? this.whyStuck(running) : null;
      });
    return whys.find((why) => why !== null) ?? null;
  }

  private whyUnstarted({ builder }: Request): string | null {
    const { slaves = [], locks = [] } = this.farm.settings.builders.get(builder) ?? {};
    const whys = slaves.map((name) => {
      const slave = this.bestSlaveNamed(name);
      const held = this.builds.filter(({ context }) => keyOf(context) === keyOf(slave));
      const isFull = held.length >= (this.farm.settings.slaves.get(name)?.maxBuilds ?? Infinity);
      const full = isFull ? `a place on ${name}, whose maxBuilds is taken by ${held.map(labelOf).join(', ')}` : null;
      const obstacle = this.locks.obstacle(locks, slave, 'none');
      return obstacle ? explainHindrance(obstacle) : full;
    });
    return whys.length > 0 && !whys.includes(null) ? `${builder} needs ${whys[0]}` : null;
  }

  /** A pool may grow, and a slave that is away may come, so either counts as one that holds nothing. */
  private bestSlaveNamed(slave: string): SlaveId {
    const isPool = this.farm.settings.slaves.get(slave)?.pool;
    return (!isPool && this.builds.find(({ context }) => context.slave === slave)?.context) || { slave, instance: '' };
  }
}

/** Ends at most one wait, since that may be all that it takes to free the rest. */
export function* breakDeadlock(farm: Farm): Facts {
  let stuck = farm.builds.all().filter((build) => {
    return (build.matches('awaitingBuilds') || build.matches('awaitingLocks')) && build.context.interruption === null;
  });
  for (let count = Infinity; stuck.length < count && stuck.some((build) => build.matches('awaitingBuilds'));) {
    const blockade = new Blockade(farm, stuck);
    count = stuck.length;
    stuck = stuck.filter((build) => blockade.whyStuck(build) !== null);
  }
  const parents = stuck.filter((build) => build.matches('awaitingBuilds'));
  // Only a build whose end lets another go on is to blame.
  const frees = (parent: Build): boolean => {
    const without = new Blockade(
      farm,
      stuck.filter((build) => build !== parent),
    );
    const isHeldByItself = without.whyStuck(parent) === null;
    return (
      isHeldByItself ||
      stuck.some((build) => build !== parent && !isParentOf(farm, build, parent) && !without.whyStuck(build))
    );
  };
  const parent = parents.findLast(frees) ?? parents.at(-1);
  if (!parent) return;
  const summary = `deadlock: ${new Blockade(farm, stuck).whyStuck(parent)}`;
  const { step, awaited } = parent.context;
  yield { type: 'trigger.answered', ...nameOf(parent), step: step?.index ?? 0, result: 'exception', summary };
  for (const buildset of awaited) yield* cancelBuildset(farm, buildset, summary);
}

const isParentOf = (farm: Farm, parent: Build, { context }: Build): boolean =>
  context.requests.some((request) => parent.context.awaited.includes(farm.queue.get(request).buildset));
