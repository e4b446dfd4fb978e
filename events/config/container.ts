import * as t from 'io-ts';
import { scalar } from '../decode.js';
import {
  byShape,
  Duration,
  Flag,
  listOf,
  Name,
  optional,
  section,
  someOf,
  Text,
  where,
  withDefault,
} from './schema.js';
import { Environment } from './step-keys.js';
import { holding, tableUsedAs, usedAs } from './value-uses.js';
import { valueOr } from './values.js';

const Image = usedAs('argument', valueOr(Name));

const Memory = where(Text, (size) =>
  /^[1-9]\d*[mg]$/i.test(size) ? null : 'write megabytes or gigabytes, such as "512m" or "4g"',
);

const Cpus = scalar(
  'a number of processors, such as 2 or 0.5',
  (value): value is number => typeof value === 'number' && value >= 0.01 && value <= 1024,
);

const Network = where(Text, (name) =>
  /^\w[\w.-]*$/.test(name) ? null : 'write "none", "host", or the name of one of the engine\'s networks',
);

const User = where(Text, (user) => (/^\w[\w.-]*(:\w[\w.-]*)?$/.test(user) ? null : 'write USER or USER:GROUP'));

const MountPath = where(Name, (path) => (/^\/[^:]+$/.test(path) ? null : 'write an absolute path without ":"'));

const Mount = section({ source: MountPath, target: optional(MountPath), writable: withDefault(Flag, false) });

const Service = section({
  image: Image,
  env: tableUsedAs('text', withDefault(Environment, {})),
  command: withDefault(listOf(Text), []),
  /** It runs in the service's container, again and again until it succeeds. */
  ready: byShape('a command: text, or a list of words', (value) => (Array.isArray(value) ? someOf(Text) : Text)),
  timeout: withDefault(Duration, 60),
});

/** Null leaves a key to the builder's container, and then to the engine. */
const keys = {
  image: usedAs('argument', optional(valueOr(Name))),
  services: holding(Service.props, optional(listOf(Service))),
  user: optional(User),
  memory: optional(Memory),
  cpus: optional(Cpus),
  network: optional(Network),
  mounts: optional(listOf(Mount)),
};

export const Container = section(keys);
export type Container = t.TypeOf<typeof Container>;

/** A step's container. With `false`, it runs on the slave although its builder has one. */
export const StepContainer = holding(
  keys,
  optional(byShape('an object, or false', (value) => (value === false ? t.literal(false) : Container))),
);
export type StepContainer = t.TypeOf<typeof StepContainer>;

/** What a file in the tree may not change, once the configuration has put its steps in a container. */
export const CONFINING_KEYS = ['user', 'memory', 'cpus', 'network', 'mounts'] as const;

/** Lays a step's own keys over those of the container around it. */
export function containerWithin(outer: StepContainer, own: StepContainer): Container | null {
  if (own === false) return null;
  if (!outer || !own) return own || outer || null;
  return { ...outer, ...Object.fromEntries(Object.entries(own).filter(([, value]) => value !== null)) };
}
