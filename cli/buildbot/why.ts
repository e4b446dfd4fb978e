import type { Command } from '@commander-js/extra-typings';
import { readBuild } from '../../adapters/client/build-log.js';
import { pages } from '../../events/pages.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { localTime, pourJson, say } from '../shared/output.js';
import { count } from '../shared/values.js';
import { archiveOf } from '../../adapters/client/why/archive.js';
import { chainOf } from '../../adapters/client/why/chain.js';

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('tell why a build ran, why it waited, and why it ended as it did')
    .argument('<BUILDER>', "the build's builder")
    .argument('<NUMBER>', "the build's number", count)
    .option('--json', 'print JSON')
    .action(async (builder, number, { json, ...connection }) => {
      const client = await openStatus(connection);
      const build = await readBuild(client, { builder, number });
      const causes = await chainOf(archiveOf(client), build);
      const url = await client.addressOf(pages.build(build));
      if (json) return pourJson({ builder, number, result: build.result, causes, url });
      for (const { at, text } of causes) say(`${localTime(at)}  ${text}`);
      if (url) say(url);
    });
