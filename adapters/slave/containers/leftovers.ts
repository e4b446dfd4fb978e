// A build's containers are on record before the first one starts, so that they are ended even if the slave is killed.
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as t from 'io-ts';
import { nullable } from '../../../events/decode.js';
import { readRecord, replaceFile } from '../../platform/system/files.js';
import { CHECKOUTS } from '../build-directory.js';
import { stateDirectoryOf } from '../state-files.js';
import { Engine, EngineName } from './engine.js';
import { mountsOfBuild } from './mounts.js';
import { CHANGE_OWNER } from './scripts.js';

const ContainerRecord = t.type({
  engine: EngineName,
  tag: t.string,
  builddir: t.string,
  /** While files may belong to a container's user: an image that can change owners, and the slave's user in it. */
  lent: nullable(t.type({ image: t.string, owner: t.string })),
});
export type ContainerRecord = t.TypeOf<typeof ContainerRecord>;

const recordsIn = (directory: string): string => join(stateDirectoryOf(directory), 'containers');
const pathOf = ({ builddir, tag }: ContainerRecord): string => join(recordsIn(dirname(builddir)), `${tag}.json`);

export const labelOf = (tag: string): string => `buildloom.build=${tag}`;

export function writeRecord(record: ContainerRecord): void {
  mkdirSync(dirname(pathOf(record)), { recursive: true });
  replaceFile(pathOf(record), JSON.stringify(record));
}

/** It takes a fresh container, since a step may have changed the programs of its own. */
export async function changeOwner(
  { engine, tag, builddir }: ContainerRecord,
  image: string,
  owner: string,
): Promise<void> {
  const options = ['--rm', `--label=${labelOf(tag)}`, '--network=none', '--user=0:0', ...mountsOfBuild(builddir)];
  await new Engine(engine).run([
    'run',
    ...options,
    '--entrypoint=sh',
    image,
    '-c',
    CHANGE_OWNER,
    'sh',
    builddir,
    CHECKOUTS,
    owner,
  ]);
}

export const removeContainers = (engine: Engine, names: readonly string[]): Promise<unknown> =>
  engine.run(['rm', '--force', '--volumes', ...names]);

/** Removes a build's containers, and takes its files back. The record stays if that fails, for another attempt. */
export async function endContainers(record: ContainerRecord): Promise<void> {
  const engine = new Engine(record.engine);
  const list = async (): Promise<string[]> =>
    (await engine.run(['ps', '--all', '--quiet', `--filter=label=${labelOf(record.tag)}`])).split('\n').filter(Boolean);
  // Podman removes no container before those that share its network, and may try them in any order.
  for (let [names, attempts] = [await list(), 3]; names.length > 0; attempts--) {
    names = await removeContainers(engine, names).then(
      () => [],
      async (error: unknown) => {
        if (attempts === 0) throw error;
        return list();
      },
    );
  }
  if (record.lent && existsSync(record.builddir)) await changeOwner(record, record.lent.image, record.lent.owner);
  rmSync(pathOf(record), { force: true });
}

/** Of the builds that ran in this actor's directory and are over. A copy of a directory has records that are not its own. */
export function leftoverRecords(directory: string): ContainerRecord[] {
  const records = recordsIn(directory);
  return (existsSync(records) ? readdirSync(records) : [])
    .flatMap((name) => readRecord(join(records, name), ContainerRecord) ?? [])
    .filter(({ builddir }) => dirname(builddir) === directory);
}
