import { abilitiesNeededBy, LISTS_ANCESTRY, TAKES_BUILDDIR } from '../../events/abilities.js';
import { stepsOf, type Builder, type Config, type Slave } from '../../events/config/config.js';
import type { Lock } from '../../events/config/locks.js';
import { type Scheduler, type SchedulerOf, schedulersOf } from '../../events/config/schedulers.js';
import { listsAncestry, usesContainer } from '../../events/config/steps.js';

/** A configuration with its named parts indexed. */
export interface Settings {
  readonly config: Config;
  readonly builders: ReadonlyMap<string, Builder>;
  readonly slaves: ReadonlyMap<string, Slave>;
  readonly schedulers: ReadonlyMap<string, Scheduler>;
  readonly locks: ReadonlyMap<string, Lock>;
  /** The names of each builder's slaves. */
  readonly slavesOf: ReadonlyMap<string, ReadonlySet<string>>;
  /** What each builder needs of a slave. */
  readonly abilitiesFor: ReadonlyMap<string, readonly string[]>;
  /** The slaves of the builders that use containers. */
  readonly slavesWithContainers: ReadonlySet<string>;
  /** The builders whose whole builds hold locks. */
  readonly lockingBuilders: readonly string[];
  readonly poolsOnDemand: readonly Slave[];
  readonly watchers: readonly SchedulerOf<'singleBranch' | 'anyBranch' | 'nightly'>[];
  readonly dependents: readonly SchedulerOf<'dependent'>[];
}

const byName = <Part extends { name: string }>(parts: readonly Part[]): Map<string, Part> =>
  new Map(parts.map((part) => [part.name, part]));

const abilitiesOf = (builder: Builder): string[] => [
  ...abilitiesNeededBy(stepsOf(builder)),
  ...(builder.bisect && builder.steps.some(listsAncestry) ? [LISTS_ANCESTRY] : []),
  ...(builder.builddir === null ? [] : [TAKES_BUILDDIR]),
];

export const settingsOf = (config: Config): Settings => ({
  config,
  builders: byName(config.builders),
  slaves: byName(config.slaves),
  schedulers: byName(config.schedulers),
  locks: byName(config.locks),
  slavesOf: new Map(config.builders.map(({ name, slaves }) => [name, new Set(slaves)])),
  abilitiesFor: new Map(config.builders.map((builder) => [builder.name, abilitiesOf(builder)])),
  slavesWithContainers: new Set(
    config.builders.flatMap((builder) => (stepsOf(builder).some(usesContainer) ? builder.slaves : [])),
  ),
  lockingBuilders: config.builders.filter(({ locks }) => locks.length > 0).map(({ name }) => name),
  poolsOnDemand: config.slaves.filter(({ onDemand }) => onDemand !== null),
  watchers: schedulersOf(config, 'singleBranch', 'anyBranch', 'nightly'),
  dependents: schedulersOf(config, 'dependent'),
});
