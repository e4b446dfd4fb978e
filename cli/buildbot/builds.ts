import { type Command, Option } from '@commander-js/extra-typings';
import { builds } from '../../projections/builds.js';
import { addedInRelease } from '../shared/abbreviations.js';
import { sayBuilds } from '../shared/build-text.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { requireBuilder } from '../shared/known-builder.js';
import { pourJson, say } from '../shared/output.js';
import { count } from '../shared/values.js';

/** Each may be given several times. */
const filter = <Usage extends string>(
  usage: Usage,
  description: string,
): Option<Usage, undefined, undefined, string[]> =>
  addedInRelease(
    2,
    new Option(usage, description).argParser((value, earlier: string[] = []) => [...earlier, value]),
  );

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('list builds, newest first')
    .option('--builder <BUILDER>', "only this builder's")
    .addOption(filter('--branch <BRANCH>', "only this branch's"))
    .addOption(filter('--project <PROJECT>', "only this project's"))
    .addOption(filter('--author <NAME>', "only this person's, by name or address"))
    .addOption(filter('--result <RESULT>', 'only those that have ended so, or are "running"'))
    .addOption(filter('--tag <TAG>', 'only those of builders with this tag'))
    .addOption(filter('--slave <SLAVE>', "only this slave's"))
    .addOption(filter('--revision <REVISION>', "only this revision's; seven digits of a hash are enough"))
    .addOption(
      filter('--search <WORDS>', "only those with these words in their commit's subject, author, branch or builder"),
    )
    .option('--limit <N>', 'at most this many', count)
    .option('--json', 'print JSON')
    .action(async ({ builder, limit, json, master, username, passwd, ...filters }) => {
      const client = await openStatus({ master, username, passwd });
      // A master of the first release has no filters but this one.
      const isFiltered = Object.keys(filters).length > 0;
      const rows = isFiltered
        ? await client.search(builds, { ...filters, ...(builder !== undefined && { builder: [builder] }) }, limit)
        : (await client.list(builds, builder, limit)).rows;
      if (builder !== undefined && rows.length === 0) await requireBuilder(client, builder);
      if (json) await pourJson(rows);
      else if (isFiltered && rows.length === 0) say('no build matches');
      else if (limit !== 0) sayBuilds(rows);
    });
