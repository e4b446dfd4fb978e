import type { Command } from '@commander-js/extra-typings';
import { readStatus } from '../../adapters/client/branch-status.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { pourJson, say } from '../shared/output.js';
import { statusLines } from '../shared/standing-text.js';

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('tell how a branch stands, what is broken and by whom; exit with 1 if it is failing')
    .option('--branch <BRANCH>', "the branch (default: each builder's default one)")
    .option('--json', 'print JSON')
    .action(async ({ branch, json, ...connection }) => {
      const status = await readStatus(await openStatus(connection), branch || null);
      if (json) await pourJson(status);
      else statusLines(status).forEach(say);
      process.exitCode = status.failing ? 1 : 0;
    });
