import * as E from 'fp-ts/lib/Either.js';
import { explain } from '../decode.js';
import { natsUser } from '../subjects.js';
import { forgeHooksAmong } from './change-sources.js';
import { Config, stepsOf } from './config.js';
import { exposedDefaultPasswords } from './default-passwords.js';
import { loginsOf } from './logins.js';
import { notifiersOf } from './notifiers.js';
import { faultyReferences } from './references.js';
import { schedulersOf } from './schedulers.js';
import { companyLoginsOf } from './status.js';
import { secretsNamedBy } from './step-values.js';
import { isMasterStep, placesWithoutImage, type Step } from './steps.js';

/** Checks what a configuration file exports. The left side has every mistake, each with its path. */
export function checkConfig(exported: unknown): E.Either<string[], Config> {
  const config = Config.decode(exported);
  const faults = [
    ...(E.isLeft(config)
      ? explain(config.left)
      : [
          sharedEntrances,
          unservedHooks,
          lonelyMachines,
          faultyBuilders,
          unknownProviders,
          exposedDefaultPasswords,
        ].flatMap((check) => [...check(config.right)])),
    ...faultyReferences(exported),
  ];
  return E.isLeft(config) || faults.length > 0 ? E.left([...new Set(faults)]) : config;
}

function* unservedHooks({ changeSources, status }: Config): Iterable<string> {
  if (status.some(({ type }) => type === 'web')) return;
  for (const hook of forgeHooksAmong(changeSources)) {
    yield `changeSources[${changeSources.indexOf(hook)}]: the web status serves a ${hook.type}; add { type: "web" } to status`;
  }
}

function* lonelyMachines({ slaves }: Config): Iterable<string> {
  for (const [i, { onDemand, pool }] of slaves.entries()) {
    if (onDemand && !pool) yield `slaves[${i}].onDemand: its machines share this login; add pool: true`;
  }
}

/** What a builder says for all its steps is checked as each step gets it. */
function* faultyBuilders({ builders, secrets, onMaster }: Config): Iterable<string> {
  const directories = new Map<string, number>();
  for (const [i, builder] of builders.entries()) {
    const steps = stepsOf(builder);
    for (const fault of placesWithoutImage(steps)) yield `builders[${i}].${fault}`;
    const own = new Set(builder.steps.flatMap(secretsNamedBy).map(({ name, key }) => `${key} ${name}`));
    for (const { name, key } of steps.flatMap(secretsNamedBy).filter(({ name, key }) => !own.has(`${key} ${name}`))) {
      if (key !== 'env') yield `builders[${i}].container.${key}: a secret can stand only in the env of a service`;
      else if (!secrets.some((secret) => secret.name === name)) yield `builders[${i}]: there is no secret "${name}"`;
    }
    for (const [s, step] of steps.entries()) {
      const fault = faultOfStep(step, onMaster);
      if (fault) yield `builders[${i}].steps[${s}]: ${fault}`;
    }
    const directory = builder.builddir ?? builder.name;
    const other = directories.get(directory);
    if (other === undefined) directories.set(directory, i);
    else if (builders[other]?.name !== builder.name) {
      yield `builders[${i}]: builders[${other}] has the directory "${directory}" too`;
    }
  }
}

function faultOfStep(step: Step, onMaster: Config['onMaster']): string | null {
  if (step.type === 'masterShell' && !onMaster?.commands) {
    return 'commands on the master are off; add onMaster: { commands: true }';
  }
  if (isMasterStep(step) && !onMaster) return 'files on the master are off; add onMaster: {} at the top level';
  if (step.type !== 'directory') return null;
  return step.make === null && (step.remove === null || step.copyFrom !== null)
    ? 'it needs make or remove, and copyFrom needs make'
    : null;
}

/** A role that reaches nobody for a slip in a name would be hard to find. */
function* unknownProviders(config: Config): Iterable<string> {
  const providers = companyLoginsOf(config).map(({ name }) => name);
  const advice = providers.length > 0 ? `such as "${providers[0]}:NAME"` : 'and the web status has no logins';
  for (const [i, { users, groups }] of config.roles.entries()) {
    for (const [key, names] of Object.entries({ users: users.filter((name) => name.includes(':')), groups })) {
      for (const name of names.filter((name) => !providers.some((provider) => name.startsWith(`${provider}:`)))) {
        yield `roles[${i}].${key}: "${name}" must start with the name of a company login, ${advice}`;
      }
    }
  }
}

/** A login, a job directory, or a hook's or a notifier's name can lead to one place only. */
function* sharedEntrances(config: Config): Iterable<string> {
  const entrances = [
    ...loginsOf(config).map((login) => ({ ...login, key: natsUser(login) })),
    ...schedulersOf(config, 'tryJobdir').map((entry) => {
      return {
        name: entry.jobdir,
        key: `jobdir ${entry.jobdir}`,
        path: `schedulers[${config.schedulers.indexOf(entry)}].jobdir`,
      };
    }),
    ...forgeHooksAmong(config.changeSources).map((hook) => {
      return {
        name: hook.name,
        key: `hook ${hook.name}`,
        path: `changeSources[${config.changeSources.indexOf(hook)}].name`,
      };
    }),
    ...notifiersOf(config).map((target) => {
      return {
        name: target.name,
        key: `notifier ${target.name}`,
        path: `status[${config.status.indexOf(target)}].name`,
      };
    }),
  ];
  const firstPaths = new Map<string, string>();
  for (const { key, name, path } of entrances) {
    const first = firstPaths.get(key);
    if (first) yield `${path}: the name "${name}" is taken by ${first}`;
    else firstPaths.set(key, path);
  }
}
