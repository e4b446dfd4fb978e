import type { Command } from '@commander-js/extra-typings';
import { builds } from '../../projections/builds.js';
import { sayBuilds } from '../shared/build-text.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { requireBuilder } from '../shared/known-builder.js';
import { pourJson } from '../shared/output.js';
import { count } from '../shared/values.js';

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description('list builds, newest first')
    .option('--builder <BUILDER>', "only this builder's")
    .option('--limit <N>', 'at most this many', count)
    .option('--json', 'print JSON')
    .action(async ({ builder, limit, json, ...connection }) => {
      const client = await openStatus(connection);
      const { rows } = await client.list(builds, builder, limit);
      if (builder !== undefined && rows.length === 0) await requireBuilder(client, builder);
      if (json) await pourJson(rows);
      else if (limit !== 0) sayBuilds(rows);
    });
