import type { Command } from '@commander-js/extra-typings';
import { fetchFiles } from '../../adapters/client/artifact-files.js';
import { matcherOf } from '../../adapters/client/artifacts.js';
import { readBuild, requireKept } from '../../adapters/client/build-log.js';
import { expandPath } from '../../adapters/platform/system/files.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { persist } from '../../adapters/store/nats/retry.js';
import { artifactsOf } from '../../projections/builds.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { pourJson, say, sayTable } from '../shared/output.js';
import { count } from '../shared/values.js';

/** Long enough for a master that is restarting to come back. */
const PATIENCE_MS = 8000;

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description("list or fetch a build's artifacts")
    .argument('<BUILDER>', "the build's builder")
    .argument('<NUMBER>', "the build's number", count)
    .argument('[FILES...]', 'names or globs (default: all)')
    .option('--dir <DIR>', 'fetch them into this directory')
    .option('--json', 'list them as JSON')
    .action(async (builder, number, globs, { dir, json, ...connection }) => {
      const client = await openStatus(connection);
      const all = artifactsOf(requireKept(await readBuild(client, { builder, number }), 'artifacts'));
      const rows = await fetchFiles(all, {
        client,
        retry: (attempt) => persist(attempt, PATIENCE_MS),
        isWanted: globs.length > 0 ? matcherOf(globs) : () => true,
        directory: dir === undefined ? null : expandPath(dir),
      });
      if (rows.length === 0 && (globs.length > 0 || dir !== undefined)) {
        throw new UserError(
          `${builder}/${number} has no artifact${globs.length > 0 ? ` that matches ${globs.join(', ')}` : 's'}`,
        );
      }
      if (json) return pourJson(rows);
      if (rows.length === 0) return say('no artifacts');
      sayTable([['NAME', 'BYTES', 'SHA-256'], ...rows.map(({ name, bytes, sha256 }) => [name, `${bytes}`, sha256])]);
    });
