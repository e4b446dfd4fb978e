// Times the whole command.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { builtRelease, WORKING_TREE } from '../released/build.js';
import { RELEASES } from '../released/releases.js';
import { TestFarm } from '../support/farm.js';
import { writeMadeUpBackup } from './made-up-history.js';
import { tidily, timed } from './tools.js';

/** `version` is the directory of the programs. Both versions run the same `nats-server`, if `NATS_SERVER` names one. */
export const restoring = (builds: number, version = WORKING_TREE) =>
  tidily(async (t) => {
    const farm = await TestFarm.create(t);
    farm.configure({});
    const { messages, facts } = await writeMadeUpBackup(farm.path('backup'), builds, await builtRelease(RELEASES[0]));
    const ms = await timed(async () => {
      const program = join(version, 'dist', 'buildbot.cjs');
      const { code, output } = await farm.launch([process.execPath, program, 'restore', 'master', 'backup']).ended;
      assert.equal(code, 0, output);
      assert.ok(output.includes(`facts: ${facts};`), output);
    });
    return { messages, messagesPerSecond: (1000 * messages) / ms };
  });
