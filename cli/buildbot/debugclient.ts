import type { Command } from '@commander-js/extra-typings';
import { performDebugAction } from '../../adapters/client/debug-actions.js';
import type { DebugAction } from '../../adapters/client/web-api.js';
import { formatContact } from '../../events/contact.js';
import { debugLogin } from '../shared/control.js';
import { showPage } from '../shared/local-page.js';
import { say } from '../shared/output.js';

export default (command: Command): unknown =>
  command
    .description("poke a running master from a page, or with any of the actions' flags, from a script")
    .argument('[MASTER]', 'the same as --master')
    .argument('[PASSWD]', 'the same as --passwd')
    .option('-m, --master <HOST:PORT>', 'the master (options file: debugMaster, master)')
    .option('-p, --passwd <PASSWORD>', "the master's debugPassword (options file: debugPassword)")
    .option('--reload', 'make the master read its configuration again')
    .option('--poke-irc', 'say a line in each IRC channel')
    .option('--commit <FILE>', 'inject a change to this file')
    .option('--who <AUTHOR>', "with --commit: the change's author")
    .option('--force <BUILDER>', 'force a build')
    .option('--branch <BRANCH>', 'with --commit or --force: the branch')
    .option('--revision <REVISION>', 'with --commit or --force: the revision')
    .option('--ping <BUILDER>', "ask the builder's slaves to answer")
    .action(async (master, passwd, { who = '', branch = '', revision = '', ...flags }) => {
      const actions: DebugAction[] = [];
      if (flags.reload) actions.push({ action: 'reload' });
      if (flags.pokeIrc) actions.push({ action: 'poke' });
      if (flags.commit !== undefined) actions.push({ action: 'commit', file: flags.commit, who, branch, revision });
      if (flags.force !== undefined) actions.push({ action: 'force', builder: flags.force, branch, revision });
      if (flags.ping !== undefined) actions.push({ action: 'ping', builder: flags.ping });
      if (actions.length === 0 && (who || branch || revision)) {
        command.error('--who, --branch and --revision go with --commit or --force');
      }

      const { address, connect } = await debugLogin({ master: master ?? flags.master, passwd: passwd ?? flags.passwd });
      // Connecting now shows a wrong password in the shell, where it can be mended.
      const client = await connect();
      for (const action of actions) (await performDebugAction(client, action)).forEach(say);
      await client.close();
      if (actions.length > 0) return;
      const { addDebugRoute } = await import('../../adapters/services/web/debug-site.js');
      await showPage({ mode: 'debugclient', title: formatContact(address), timeline: null }, (server) =>
        addDebugRoute(server, connect),
      );
    });
