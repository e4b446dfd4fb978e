// Reads the surface off a tree's own code, be it a release or the working tree.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { NEVER } from 'rxjs';
import { codecItems, keyItems } from './codecs.js';
import { commandItems } from './commands.js';
import { exportItems } from './exports.js';
import type { Item, Surface } from './surface.js';

type Load = (file: string) => ReturnType<typeof JSON.parse>;

export async function survey(root: string): Promise<Surface> {
  const load = (file: string) => import(pathToFileURL(join(root, file)).href);
  const surface = [...exportItems(root)];
  for (const part of [commands, configuration, subjects, requests, facts, routes]) {
    for await (const item of part(load)) surface.push(item);
  }
  return surface;
}

async function* commands(load: Load): AsyncIterable<Item> {
  const { assemble } = await load('cli/shared/program.ts');
  const { spellOut } = await load('cli/shared/abbreviations.ts');
  for (const name of ['buildbot', 'buildslave']) {
    yield* commandItems(await assemble((await load(`cli/${name}/program.ts`))[name]), spellOut);
  }
}

async function* configuration(load: Load): AsyncIterable<Item> {
  yield* codecItems('config', (await load('events/config/config.ts')).Config, 'written');
}

async function* subjects(load: Load): AsyncIterable<Item> {
  const { subjects, ROLES, natsUser, permissionsOf } = await load('events/subjects.ts');
  // The dot shows how a name is encoded.
  const login = { role: 'ROLE', name: 'A.NAME' };
  yield* [
    subjects.journal,
    subjects.inbox(login),
    subjects.query(login),
    subjects.replyPrefix(login),
    subjects.orders(login.name, 'INSTANCE'),
    subjects.status('TYPE'),
    subjects.log({ slave: login.name, build: 'BUILD', step: 0, log: 'A.LOG' }),
    subjects.blob(login, 'HASH', 0),
    subjects.blob(null, 'HASH', 0),
  ].map((subject): Item => [`subject ${subject}`]);
  for (const role of ROLES) {
    const { publish, subscribe } = permissionsOf({ ...login, role });
    const rights = [...publish.map((to) => `publishes ${to}`), ...subscribe.map((to) => `subscribes ${to}`)];
    yield [`login ${natsUser({ ...login, role })}`, ...rights];
  }
}

async function* requests(load: Load): AsyncIterable<Item> {
  const { ROLES } = await load('events/subjects.ts');
  const { Command, COMMAND_ROLES } = await load('events/inputs.ts');
  for (const type of Object.keys(COMMAND_ROLES)) {
    yield [`input ${type}`, ...COMMAND_ROLES[type].map((role) => `from ${role}`)];
    yield* keyItems(`input ${type}`, Command, 'written', { type });
  }
  const { Query, queries, mayAsk, ...rest } = await load('events/queries.ts');
  for (const type of Object.keys(queries)) {
    yield [`query ${type}`, ...ROLES.filter((role) => mayAsk(role, { type })).map((role) => `from ${role}`)];
    yield* keyItems(`query ${type}`, Query, 'written', { type });
  }
  for (const name of Object.keys(rest)) if (rest[name].decode) yield* codecItems(`answer ${name}`, rest[name], 'read');
}

async function* facts(load: Load): AsyncIterable<Item> {
  const { PublicFact, publicFacts, Stamp } = await load('events/facts.ts');
  yield* codecItems('fact', Stamp, 'read');
  for (const type of Object.keys(publicFacts)) {
    yield [`fact ${type}`];
    yield* keyItems(`fact ${type}`, PublicFact, 'read', { type, seq: 1, at: 1, v: 1 });
  }
  for (const { name, row } of (await load('projections/views.ts')).VIEWS) {
    yield* codecItems(`view ${name}`, row, 'read');
  }
}

async function* routes(load: Load): AsyncIterable<Item> {
  const { createFarmSite } = await load('adapters/services/web/farm-site.ts').catch(() =>
    // Where release cf0a904 has it.
    load('adapters/web/farm-site.ts'),
  );
  const { Farm } = await load('actors/master/farm.ts');
  const methods = new Map<string, string[]>();
  const watch = ({ fastify }) =>
    fastify.addHook('onRoute', ({ url, method }) => {
      const path = url.replace(/:\w+/g, ':');
      methods.set(path, [methods.get(path) ?? [], method].flat());
    });
  subscribe('fastify.initialization', watch);
  const site = createFarmSite({ farm: new Farm(), facts$: NEVER }, () => ({}), null);
  unsubscribe('fastify.initialization', watch);
  await site.ready();
  await site.close();
  for (const [path, verbs] of methods) yield [`route ${path}`, ...verbs.filter((verb) => /^(GET|POST)$/.test(verb))];

  const { builder, build, change, try: job, ...others } = (await load('events/pages.ts')).pages;
  const numbered = [builder('A NAME'), build({ builder: 'A NAME', number: 1 }), change(1), job(1)];
  for (const page of [...Object.values(others), ...numbered]) if (typeof page === 'string') yield [`page ${page}`];
}
