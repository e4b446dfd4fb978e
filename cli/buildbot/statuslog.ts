import type { Command } from '@commander-js/extra-typings';
import { distinctUntilChanged, interval, lastValueFrom, map, merge, skip, tap } from 'rxjs';
import { liveBuilders } from '../../adapters/client/live-builders.js';
import type { BuilderRow } from '../../projections/builders.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { endWithReader, say } from '../shared/output.js';
import { statusLine } from '../shared/status-lines.js';

const ETA_EVERY_MS = 5000;

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('print a line for each event, until interrupted; it reconnects and misses nothing')
    .argument('[MASTER]', 'the same as --master')
    .action(async (master, flags) => {
      endWithReader();
      const client = await openStatus({ ...flags, master: master ?? flags.master });
      const { view, facts$ } = await liveBuilders(client);
      say('connected');
      for (const { builder, state } of view.values()) {
        say(`builderAdded ${builder}`);
        say(`builderChangedState ${builder} ${state} None`);
      }

      const events$ = facts$.pipe(map((fact) => [statusLine(fact) ?? []].flat()));
      const etas$ = interval(ETA_EVERY_MS).pipe(map(() => [...view.values()].flatMap(etaLines)));
      const link$ = client.link.faults$.pipe(
        map((fault) => (!fault ? 'connected' : fault.kind === 'denied' ? fault.message : 'lost connection')),
        distinctUntilChanged(),
        skip(1),
        map((line) => [line]),
      );
      await lastValueFrom(merge(events$, etas$, link$).pipe(tap((lines) => lines.forEach(say))));
    });

const etaLines = ({ builder, running }: BuilderRow): string[] =>
  running.flatMap(({ expectedAt }) =>
    expectedAt === null ? [] : `ETA ${builder} ${Math.max(0, Math.round((expectedAt - Date.now()) / 1000))}`,
  );
