import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import type { Command } from '@commander-js/extra-typings';
import { Client } from '../../adapters/client/client.js';
import { optionsPathOf, USER } from '../../adapters/master/quickstart/farm-files.js';
import { buildHead, STATUS_LOGIN } from '../../adapters/master/quickstart/first-build.js';
import { inspectProject, makeSample, type Project, SAMPLE_COMMAND } from '../../adapters/master/quickstart/project.js';
import { commandOfFarm, SmallFarm } from '../../adapters/master/quickstart/small-farm.js';
import { ranAsInit } from '../../adapters/platform/daemon/init.js';
import { tidyBeforeExit } from '../../adapters/platform/system/exit.js';
import { expandPath } from '../../adapters/platform/system/files.js';
import { commandLine } from '../../adapters/platform/text/command-line.js';
import { formatAddress } from '../../events/address.js';
import { pages } from '../../events/pages.js';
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
      const usual = commandOfFarm(path) ?? (repository === undefined ? SAMPLE_COMMAND : undefined);
      const project = await inspectProject(repository ?? join(path, 'sample'), testCommand ?? usual);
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

      const password = isTemporary ? null : await farm.enrol();
      say(`building ${withoutUrlPasswords(project.repourl)} at ${shortRevision(project.revision)}`);
      const build = await pourLog(buildHead(farm.address, project));
      if (!once) await sayWhatNext(farm, project, password);
      process.exitCode = build?.result && passed(build.result) ? 0 : 1;
    });

async function sayWhatNext(farm: SmallFarm, { workingTree, branch }: Project, password: string | null): Promise<void> {
  const status = await Client.open(farm.address, STATUS_LOGIN);
  const options = optionsPathOf(farm.path);
  const seesOptions =
    workingTree !== null && (workingTree.startsWith(farm.path + sep) || existsSync(join(workingTree, '.buildbot')));
  const tryFrom = [
    ...(workingTree === null ? [] : [['cd', workingTree]]),
    ...(seesOptions ? [] : [['ln', '-s', dirname(options), '.']]),
    ['buildbot', 'try', '--wait'],
  ];
  const lines = [
    '',
    'The farm keeps running. Next:',
    `  1. Open ${await status.addressOf(pages.home)} and log in as ${USER}, with the password ${password ?? `in ${options}`}`,
    `  2. Commit to ${branch ?? 'a branch, and name it in master.cfg.ts'}. The farm builds it by itself.`,
    `  3. Test an edit before you commit it${workingTree === null ? ', in your clone' : ''}:`,
    `       ${tryFrom.map((words) => commandLine(words)).join(' && ')}`,
    '',
    `To stop it all, run: ${commandLine(['buildbot', 'stop', farm.path])}`,
  ];
  lines.forEach(say);
}
