import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from '@commander-js/extra-typings';
import { buildHead } from '../../adapters/master/quickstart/first-build.js';
import { inspectProject, makeSample, type Project, SAMPLE_COMMAND } from '../../adapters/master/quickstart/project.js';
import { SmallFarm } from '../../adapters/master/quickstart/small-farm.js';
import { ranAsInit } from '../../adapters/platform/daemon/init.js';
import { tidyBeforeExit } from '../../adapters/platform/system/exit.js';
import { expandPath } from '../../adapters/platform/system/files.js';
import { commandLine } from '../../adapters/platform/text/command-line.js';
import { formatAddress } from '../../events/address.js';
import { passed } from '../../events/results.js';
import { shortRevision } from '../../events/source.js';
import { withoutUrlPasswords } from '../../events/urls.js';
import { pourLog } from '../shared/build-text.js';
import { say } from '../shared/output.js';

export default (command: Command): unknown =>
  command
    .description('set up and start a master and two slaves, and build a repository')
    .argument('[REPO]', 'a git repository (default: a small sample)')
    .option('--command <CMD>', 'the shell command that tests it (default: the usual one for its files)')
    .option('--dir <DIR>', 'where to put the farm (default: buildloom-farm; with --once, a temporary directory)')
    .option('--once', 'stop everything after the build')
    .action(async (repository, { command: testCommand, dir, once }) => {
      if (await ranAsInit(say)) return;
      const isTemporary = once && dir === undefined;
      const path = isTemporary ? mkdtempSync(join(tmpdir(), 'buildloom-')) : expandPath(dir ?? 'buildloom-farm');
      let stop = (): Promise<void> => Promise.resolve();
      const leaving = new AbortController();
      tidyBeforeExit(async () => {
        leaving.abort();
        await stop();
        // Waiting here would let the rest of the command go on, and start daemons that nobody stops.
        if (isTemporary) rmSync(path, { recursive: true, force: true, maxRetries: 3 });
      });

      if (repository === undefined) await makeSample(join(path, 'sample'));
      const project = await (repository === undefined
        ? inspectProject(join(path, 'sample'), testCommand ?? SAMPLE_COMMAND)
        : inspectProject(repository, testCommand));
      const farm = await SmallFarm.prepare(path, project, { usualPort: !once });
      say(`starting a master on ${formatAddress(farm.address)} and two slaves, in ${path}`);
      const starting = farm.start(say);
      stop = () =>
        starting.then(
          () => (once ? farm.stop() : undefined),
          () => farm.stop(),
        );
      await starting;
      if (leaving.signal.aborted) return;

      say(`building ${withoutUrlPasswords(project.repourl)} at ${shortRevision(project.revision)}`);
      const build = await pourLog(buildHead(farm.address, project));
      if (!once) sayWhatNext(farm, project);
      process.exitCode = build?.result && passed(build.result) ? 0 : 1;
    });

function sayWhatNext(farm: SmallFarm, { branch }: Project): void {
  const master = ['--master', formatAddress(farm.address)];
  const onBranch = branch === null ? [] : ['--branch', branch];
  say('');
  say('The farm keeps running. To build the latest commit, list the builds, and stop it:');
  say(`  ${commandLine(['buildbot', 'sendchange', ...master, '--who', 'me', ...onBranch])}`);
  say(`  ${commandLine(['buildbot', 'builds', ...master])}`);
  for (const daemon of farm.daemons) say(`  ${commandLine(['buildbot', 'stop', daemon])}`);
}
