import * as t from 'io-ts';
import { dataIn, isList, isMade, listIn, mapTable, tableIn, unlessEmpty, type Arguments } from '../old-values.js';
import type { Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { translateParts, type PartClass } from './parts.js';
import { newPassword, type OldSecrets } from './secrets.js';

export const BOOLEANS = 'Where a property is filled into text, True and False are true and false, and a list is JSON.';

/** One that is no plain data is left out. */
export function propertiesIn(old: Old | undefined, place: string, translation: Translation): Written | undefined {
  const table = translation.attempt(place, 'properties', () => tableIn(old)) ?? {};
  for (const [name, value] of Object.entries(table)) if (isList(value)) translation.listProperties.add(name);
  if (Object.values(table).some((value) => typeof value === 'boolean')) translation.differs(place, BOOLEANS);
  return unlessEmpty(
    mapTable(table, (value, name) => translation.attempt(place, `the property ${name}`, () => dataIn(value))),
  );
}

/** The master starts such a slave on its own machine. */
function besideMaster(name: string, more: Written): Written {
  const directory = `slaves/${name.replace(/[^\w.-]/g, '_')}`;
  const [start, stop] = [
    ['buildslave', 'run', directory],
    `test ! -f ${directory}/buildbot.tac || buildslave stop ${directory}`,
  ];
  return { pool: true, onDemand: { start, stop, max: 1, ...more } };
}

export interface Slaves {
  readonly slaves: Written[];
  /** The image of each that was a container. */
  readonly images: ReadonlyMap<string, string>;
}

export function translateSlaves(old: Old | undefined, secrets: OldSecrets, translation: Translation): Slaves {
  const images = new Map<string, string>();
  const slave = (more: (args: Arguments, name: string) => Written): PartClass => [
    'name password',
    (args) => {
      const [name = '', password] = [args.text('name'), args.take('password')];
      const properties = {
        ...propertiesIn(args.take('defaultProperties'), args.place, translation),
        ...propertiesIn(args.take('properties'), args.place, translation),
      };
      return {
        name,
        password: password ? secrets.passwordIn(password) : newPassword(),
        maxBuilds: args.data('max_builds') || undefined,
        properties: unlessEmpty(properties),
        ...more(args, name),
      };
    },
  ];
  const latent = slave((args, name) => {
    translation.task(
      args.place,
      `${name} was started on demand; give it onDemand with the commands that start and stop a machine, as on-demand.md shows`,
    );
    args.take(...args.untaken);
    return { pool: true };
  });
  const docker = slave((args, name) => {
    const [image, host = 'unix:'] = [args.take('image'), args.text('docker_host')];
    if (typeof image === 'string') images.set(name, image);
    if (typeof image !== 'string' || !host.startsWith('unix:')) {
      translation.task(
        args.place,
        `${name} had a computed image or another machine's Docker; run a slave there, and give its builders a container`,
      );
    }
    return besideMaster(name, { idle: Math.max(0, Number(args.data('build_wait_timeout') ?? 600)) });
  });
  const known = {
    Worker: slave(() => ({})),
    BuildSlave: slave(() => ({})),
    LocalWorker: slave((_, name) => besideMaster(name, { min: 1 })),
    DockerLatentWorker: docker,
  };
  // Every slave is kept, since its builders name it.
  const others = listIn(old)
    .filter(isMade)
    .flatMap(({ lineage }) => lineage.slice(0, 1));
  const classes = { ...Object.fromEntries(others.map((name) => [name, latent])), ...known };
  return {
    slaves: translateParts(old, { name: 'slaves', classes, codec: t.unknown, advice: 'see on-demand.md' }, translation),
    images,
  };
}
