import type { Command } from '@commander-js/extra-typings';
import { readBuildLog } from '../../adapters/client/build-log.js';
import { pages } from '../../events/pages.js';
import { pourLog } from '../shared/build-text.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { endWithReader, pour, say } from '../shared/output.js';
import { count } from '../shared/values.js';

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description("print a build's logs")
    .argument('<BUILDER>', "the build's builder")
    .argument('<NUMBER>', "the build's number", count)
    .option('--step <NAME>', "only this step's")
    .option('--log <NAME>', 'a log other than the output, such as patch')
    .option('--follow', 'go on printing until the build ends')
    .option('--raw', 'print the output alone, byte for byte')
    .action(async (builder, number, { step, log, follow, raw, ...connection }) => {
      endWithReader();
      const client = await openStatus(connection);
      const pieces = readBuildLog(client, { builder, number, step, log, follow });
      if (raw) {
        for await (const piece of pieces) if (piece.kind === 'output') await pour(piece.bytes);
        return;
      }
      await pourLog(pieces);
      const address = await client.addressOf(pages.build({ builder, number }));
      if (address) say(address);
    });
