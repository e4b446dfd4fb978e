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
import { placesWithoutImage } from './steps.js';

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
          faultyContainers,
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

function* faultyContainers({ builders, secrets }: Config): Iterable<string> {
  for (const [i, builder] of builders.entries()) {
    const steps = stepsOf(builder);
    for (const fault of placesWithoutImage(steps)) yield `builders[${i}].${fault}`;
    const own = new Set(builder.steps.flatMap(secretsNamedBy).map(({ name, key }) => `${key} ${name}`));
    for (const { name, key } of steps.flatMap(secretsNamedBy).filter(({ name, key }) => !own.has(`${key} ${name}`))) {
      if (key !== 'env') yield `builders[${i}].container.${key}: a secret can stand only in the env of a service`;
      else if (!secrets.some((secret) => secret.name === name))
        yield `builders[${i}].container: there is no secret "${name}"`;
    }
  }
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
