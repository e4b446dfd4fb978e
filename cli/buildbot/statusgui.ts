import type { Command } from '@commander-js/extra-typings';
import * as t from 'io-ts';
import { merge, skip } from 'rxjs';
import type { Client } from '../../adapters/client/client.js';
import type { Ask } from '../../adapters/client/reader.js';
import { formatContact } from '../../events/contact.js';
import { subjects } from '../../events/subjects.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { hasDisplay, showPage } from '../shared/local-page.js';
import { watchInTerminal } from '../statusgui/terminal.js';

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('show a box for each builder, which changes colour as events come')
    .argument('[MASTER]', 'the same as --master')
    .option('--terminal', 'draw in the terminal (the default where there is no display)')
    .option('--browser', 'serve a page on loopback, and print its address')
    .action(async (master, flags) => {
      if (flags.terminal && flags.browser) command.error('give --terminal or --browser, not both');
      const client = await openStatus({ ...flags, master: master ?? flags.master });
      await (flags.browser || (hasDisplay() && !flags.terminal) ? watchInBrowser(client) : watchInTerminal(client));
    });

async function watchInBrowser(client: Client): Promise<never> {
  const [{ addReadRoutes }, { addEventRoute }] = await Promise.all([
    import('../../adapters/services/web/read-routes.js'),
    import('../../adapters/services/web/event-route.js'),
  ]);
  await client.head();
  // A lost connection is news too: the next read fails, and the page says so.
  const news$ = merge(client.link.messages(subjects.status('>')), client.link.faults$.pipe(skip(1)));
  return showPage({ mode: 'statusgui', title: formatContact(client.link.contact), timeline: null }, (server) => {
    const ask: Ask = (query) => client.ask(query, t.unknown);
    addReadRoutes(server, () => ask);
    addEventRoute(server, () => ask, news$);
  });
}
