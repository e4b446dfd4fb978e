import type { Command } from '@commander-js/extra-typings';
import { buildKey } from '../../events/build-name.js';
import { list } from '../../events/decode.js';
import { describePause } from '../../events/pause.js';
import { SlaveState } from '../../events/queries.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { pourJson, say, sayTable } from '../shared/output.js';

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('list the slaves, and what each is doing')
    .option('--json', 'print JSON')
    .action(async ({ json, ...connection }) => {
      const slaves = await (await openStatus(connection)).ask({ type: 'slaves.read' }, list(SlaveState));
      if (json) return pourJson(slaves);
      if (slaves.length === 0) return say('no slaves are configured');
      const hasMachines = slaves.some(({ note }) => note !== undefined);
      sayTable([
        ['SLAVE', 'INSTANCE', 'STATE', 'HOST', 'VERSION', 'BUILDS', ...(hasMachines ? ['MACHINE'] : [])],
        ...slaves.map(({ slave, instance, state, host, version, builds, pause, machine, note }) => [
          slave,
          instance?.slice(0, 8) ?? '',
          pause ? `${state}, ${describePause(pause)}` : state,
          host,
          version,
          builds.map(buildKey).join(' '),
          [machine, note].filter(Boolean).join(' '),
        ]),
      ]);
    });
