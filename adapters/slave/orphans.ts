import { existsSync, readdirSync } from 'node:fs';
import { endLeftovers } from '../platform/process/scope.js';
import { messageOf } from '../platform/system/user-error.js';
import { endContainers, leftoverRecords } from './containers/leftovers.js';
import { knownActorsOf, outboxDirectoryOf, processTagOf } from './state-files.js';

/** Ends the steps and the containers that a killed slave left running. */
export async function endOrphans(basedir: string, say: (line: string) => void): Promise<void> {
  for (const { directory, instance } of knownActorsOf(basedir)) {
    for (const record of leftoverRecords(directory)) {
      await endContainers(record).catch((error) =>
        say(`cannot end the containers of an earlier build: ${messageOf(error)}`),
      );
    }
    const outbox = outboxDirectoryOf(directory);
    for (const build of existsSync(outbox) ? readdirSync(outbox) : []) {
      await endLeftovers(processTagOf(instance, build));
    }
  }
}
