import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { type Command, Option } from '@commander-js/extra-typings';
import { codeOf, UserError } from '../../adapters/platform/system/user-error.js';
import { replayExport } from '../../adapters/store/history/replay.js';
import { type Transition, transitionsOf } from '../../adapters/store/history/transitions.js';
import { viewNamed, VIEWS } from '../../projections/views.js';
import { buildName, moment } from '../replay/flags.js';
import { sayMoment, wholeMoment } from '../replay/moment.js';
import { sayView } from '../replay/views.js';
import { unreadable } from '../shared/input-file.js';
import { localTime, pourJson, sayTable } from '../shared/output.js';

export default (command: Command): unknown =>
  command
    .description('rebuild the actors and views from an exported journal, with no broker')
    .argument('<FILE>', 'what "buildbot events" wrote, or - for stdin')
    .option('--until <SEQ|TIME>', 'stop after this fact, or at this local or ISO time', moment)
    .addOption(new Option('--view <NAME>', 'print only this view').choices(VIEWS.map(({ name }) => name)))
    .addOption(
      new Option('--follow-build <BUILDER/N>', "list this build's transitions, and those that led to it")
        .argParser(buildName)
        .conflicts('view'),
    )
    .option('--json', 'print JSON')
    .addOption(
      new Option('--serve', 'open the web status on it, with a slider over time').conflicts([
        'until',
        'view',
        'followBuild',
        'json',
      ]),
    )
    .action(async (file, { until = () => false, view: name, followBuild, json, serve }) => {
      if (serve) {
        const { serveReplay } = await import('../shared/serve-replay.js');
        return reading(file, (input) => serveReplay(file, input));
      }
      if (followBuild !== undefined) {
        const transitions = await reading(file, (input) => transitionsOf(file, input, followBuild, until));
        if (transitions.length > 0) return json ? pourJson(transitions) : sayTransitions(transitions);
        throw new UserError(
          `there is no build ${followBuild} in what was replayed; --view builds lists those that there are`,
        );
      }
      const { farm, history } = await reading(file, (input) => replayExport(file, input, until));
      const view = viewNamed(name ?? '');
      if (view) return json ? pourJson([...history.all(view)]) : sayView(history, view);
      return json ? pourJson(wholeMoment(farm, history)) : sayMoment(farm, history);
    });

const reading = <Value>(file: string, read: (input: Readable) => Promise<Value>): Promise<Value> =>
  read(file === '-' ? process.stdin : createReadStream(file)).catch((error) => {
    throw codeOf(error) ? unreadable(file, error) : error;
  });

function sayTransitions(transitions: readonly Transition[]): void {
  sayTable([
    ['SEQ', 'TIME', 'ACTOR', 'STATE', 'FACT', 'DETAIL'],
    ...transitions.map(({ seq, at, machine, key, from, to, fact, detail }) => [
      `${seq}`,
      localTime(at),
      `${machine} ${key}`,
      from === to ? to : `${from ?? 'new'} -> ${to}`,
      fact,
      detail,
    ]),
  ]);
}
