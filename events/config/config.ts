import * as t from 'io-ts';
import { Count } from '../decode.js';
import { Properties } from '../properties.js';
import { isFitForDirectory } from './build-directory.js';
import { ChangeSources } from './change-sources.js';
import { Container } from './container.js';
import { Limits } from './limits.js';
import { Claims, Lock } from './locks.js';
import { Nats } from './nats.js';
import { OnDemand } from './on-demand.js';
import { OnMaster } from './on-master.js';
import { Retention } from './retention.js';
import { RoleGrant } from './roles.js';
import { Scheduler } from './schedulers.js';
import {
  addressSuchAs,
  Duration,
  Flag,
  Integer,
  listOf,
  Name,
  optional,
  Password,
  Positive,
  section,
  someOf,
  Text,
  where,
  withDefault,
} from './schema.js';
import { Listen, StatusTarget } from './status.js';
import { Environment } from './step-keys.js';
import { inContainer, Step } from './steps.js';
import { Tls } from './tls.js';
import { BlankName } from './values.js';

export const DEFAULT_DB = 'sqlite:///state.sqlite';

export const Database = where(Text, (url) =>
  /^sqlite:\/\/\/./.test(url) ? null : 'history is kept in SQLite; write "sqlite:///FILE"',
);

const Slave = section({
  name: Name,
  password: Password,
  pool: withDefault(Flag, false),
  maxBuilds: optional(Positive),
  onDemand: optional(OnDemand),
  properties: withDefault(Properties, {}),
});
export type Slave = t.TypeOf<typeof Slave>;

const BuildDirectory = where(Name, (name) =>
  isFitForDirectory(name)
    ? null
    : `name a directory within the slave's, in letters, digits and "_.+-", that the slave does not use itself`,
);

const Builder = section({
  name: Name,
  tags: withDefault(listOf(Name), []),
  slaves: someOf(Name),
  steps: someOf(Step),
  mergeRequests: optional(Flag),
  priority: withDefault(Integer, 0),
  locks: Claims,
  properties: withDefault(Properties, {}),
  bisect: withDefault(Flag, false),
  container: optional(Container),
  description: optional(Text),
  builddir: optional(BuildDirectory),
  env: withDefault(Environment, {}),
  firstNumber: withDefault(Positive, 1),
});
export type Builder = t.TypeOf<typeof Builder>;

/** A builder's steps as a slave gets them, with what the builder says for all of them. */
export function stepsOf({ container, env, steps }: Builder): Step[] {
  const withEnv = (step: Step): Step =>
    'env' in step && step.type !== 'masterShell' ? { ...step, env: { ...env, ...step.env } } : step;
  return inContainer(container, Object.keys(env).length > 0 ? steps.map(withEnv) : steps);
}

const Secret = where(
  section({ name: BlankName, env: optional(Name), file: optional(Name), allowInTry: withDefault(Flag, false) }),
  ({ env, file }) => ((env === null) === (file === null) ? 'it needs either env or file' : null),
);
export type Secret = t.TypeOf<typeof Secret>;

export const Config = section({
  listen: withDefault(Listen, '127.0.0.1:9989'),
  tls: optional(Tls),
  nats: optional(Nats),
  db: withDefault(Database, DEFAULT_DB),
  slaves: withDefault(listOf(Slave), []),
  changeSources: withDefault(ChangeSources, []),
  schedulers: withDefault(listOf(Scheduler), []),
  builders: withDefault(listOf(Builder), []),
  locks: withDefault(listOf(Lock), []),
  secrets: withDefault(listOf(Secret), []),
  status: withDefault(listOf(StatusTarget), []),
  properties: withDefault(Properties, {}),
  mergeRequests: withDefault(Flag, true),
  slaveLease: withDefault(Duration, 30),
  maxRetries: withDefault(Count, 3),
  limits: withDefault(Limits, {}),
  retention: withDefault(Retention, {}),
  allowDefaultPasswords: withDefault(Flag, false),
  debugPassword: optional(Password),
  userManager: optional(section({ user: Name, password: Password })),
  roles: withDefault(listOf(RoleGrant), []),
  onMaster: optional(OnMaster),
  pbGateway: optional(section({ listen: addressSuchAs('127.0.0.1:9990') })),
});
export type Config = t.TypeOf<typeof Config>;
