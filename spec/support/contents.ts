import { buffer } from 'node:stream/consumers';
import { fetchBlob } from '../../adapters/client/blobs.js';
import { readBuildLog } from '../../adapters/client/build-log.js';
import { Client } from '../../adapters/client/client.js';
import { buildKey } from '../../events/build-name.js';
import { artifactsOf, builds } from '../../projections/builds.js';
import { VIEWS } from '../../projections/views.js';
import type { TestFarm } from './farm.js';

/** All that a running farm shows: every view's rows, and under `files` each log, artifact and patch, in Latin-1. */
export async function contentsOf({ address }: TestFarm) {
  const client = await Client.open(address, { role: 'status', name: 'statusClient', password: 'clientpw' }, 10_000);
  const [views, files]: [Record<string, unknown[]>, Record<string, string>] = [{}, {}];
  const read = async (blob) => (await buffer(fetchBlob(client, blob, (attempt) => attempt()))).toString('latin1');
  try {
    for (const view of VIEWS) views[view.name] = (await client.list(view)).rows;
    for (const build of (await client.list(builds)).rows) {
      for (const { name: step, logs } of build.removed.logs ? [] : build.steps) {
        for (const { name: log } of logs) {
          const key = `${buildKey(build)} log ${step} ${log}`;
          for await (const piece of readBuildLog(client, { ...build, step, log })) {
            if (piece.kind === 'output') files[key] = (files[key] ?? '') + piece.bytes.toString('latin1');
          }
        }
      }
      for (const { name, blob } of build.removed.artifacts ? [] : artifactsOf(build)) {
        files[`${buildKey(build)} artifact ${name}`] = await read(blob);
      }
      if (build.source.patch) files[`${buildKey(build)} patch`] = await read(build.source.patch.blob);
    }
    return { views, files };
  } finally {
    await client.close();
  }
}

export const DIFF = '--- /dev/null\n+++ b/greeting\n@@ -0,0 +1 @@\n+hello\n';

export const TRY_SCHEDULER = { type: 'tryUserpass', name: 'try', users: { alice: 'pw' }, builders: ['test'] };

export const sendTryJob = (farm: TestFarm) =>
  farm.ask('try', ['--connect', 'pb', '--username', 'alice', '--passwd', 'pw', '--diff', '-', '-p', '1'], {
    input: DIFF,
  });
