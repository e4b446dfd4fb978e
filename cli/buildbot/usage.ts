import type { Command } from '@commander-js/extra-typings';
import { listed } from '../../events/phrases.js';
import { Usage } from '../../events/queries.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { pourJson, say, sayTable } from '../shared/output.js';

const UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), UNITS.length - 1);
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}

function sayUsage({ streams, historyBytes, builders, slaves }: Usage): void {
  sayTable([
    ['STORE', 'SIZE', 'MESSAGES'],
    ...streams.map(({ stream, bytes, messages }) => [stream, size(bytes), `${messages}`]),
    ['history database', size(historyBytes), ''],
  ]);
  if (builders?.length !== 0) say('');
  if (builders === null) say("the master is rebuilding its history, and cannot yet tell each builder's share");
  else if (builders.length > 0) {
    sayTable([
      ['BUILDER', 'LOGS', 'ARTIFACTS'],
      ...builders.map(({ builder, isRemoved, logs, artifacts }) => [
        isRemoved ? `${builder} (removed)` : builder,
        size(logs),
        size(artifacts),
      ]),
    ]);
  }
  if (slaves.length > 0) say('');
  for (const { slave, host, isNearlyFull, leftovers } of slaves) {
    if (isNearlyFull) say(`${slave} on ${host} takes no builds, because its disk is nearly full`);
    if (leftovers.length > 0) {
      say(`${slave} on ${host} still has the directory of ${listed(leftovers)}; run "buildslave prune" there`);
    }
  }
}

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description("show what takes the farm's space")
    .option('--json', 'print JSON')
    .action(async ({ json, ...connection }) => {
      const usage = await (await openStatus(connection)).ask({ type: 'usage.read' }, Usage);
      return json ? pourJson(usage) : sayUsage(usage);
    });
