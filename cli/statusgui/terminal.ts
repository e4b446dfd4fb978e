import {
  auditTime,
  combineLatest,
  distinctUntilChanged,
  fromEvent,
  lastValueFrom,
  map,
  merge,
  mergeMap,
  startWith,
  tap,
  timer,
} from 'rxjs';
import type { Client } from '../../adapters/client/client.js';
import { liveBuilders } from '../../adapters/client/live-builders.js';
import { tidyBeforeExit } from '../../adapters/platform/system/exit.js';
import { formatContact } from '../../events/contact.js';
import { builders } from '../../projections/builders.js';
import { endWithReader, pour, say } from '../shared/output.js';
import { drawBoxes, plainLine } from './boxes.js';

/** The other screen, with no cursor and no wrapping; and back. */
const [ENTER, LEAVE] = ['\x1b[?1049h\x1b[?25l\x1b[?7l', '\x1b[?7h\x1b[?25h\x1b[?1049l'];

export async function watchInTerminal(client: Client): Promise<unknown> {
  const out = process.stdout;
  const { view, facts$ } = await liveBuilders(client);
  if (!out.isTTY) {
    endWithReader();
    const rows$ = facts$.pipe(mergeMap((fact) => builders.keysOf(fact).flatMap((key) => view.get(key) ?? [])));
    return lastValueFrom(rows$.pipe(startWith(...view.values()), map(plainLine), distinctUntilChanged(), tap(say)));
  }
  tidyBeforeExit(() => pour(LEAVE));
  out.write(ENTER);
  return lastValueFrom(
    combineLatest([client.link.faults$, merge(facts$, timer(0, 1000), fromEvent(out, 'resize'))]).pipe(
      auditTime(50),
      tap(([fault]) => {
        const heading = `${formatContact(client.link.contact)}: ${fault ? 'connection lost; trying again' : 'connected'} (Ctrl-C quits)`;
        const boxes = drawBoxes([...view.values()], out.columns, Date.now(), !process.env.NO_COLOR);
        const lines = [heading, '', ...(view.size > 0 ? boxes : ['No builders are configured.'])];
        const shown =
          lines.length > out.rows ? [...lines.slice(0, out.rows - 1), '… a larger window shows more'] : lines;
        out.write(`\x1b[H${shown.map((line) => `\x1b[2K${line}`).join('\n')}\x1b[J`);
      }),
    ),
  );
}
