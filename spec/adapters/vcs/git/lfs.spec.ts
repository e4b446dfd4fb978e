import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { needs } from '../../../support/needs.js';
import { writeFiles } from '../../../support/trees.js';
import { createSlave } from '../fixture.js';

needs('git-lfs')("a checkout gets the content of LFS files, once the slave's git has the filter", async (t) => {
  const slave = createSlave(t, 'buildloom-lfs-');
  const origin = join(slave.root, 'origin');
  const settings = { GIT_CONFIG_GLOBAL: join(slave.root, 'gitconfig'), GIT_CONFIG_NOSYSTEM: '1' };
  Object.assign(slave.inherited, settings);
  const git = (...args) => execFileSync('git', args, { cwd: origin, env: { ...process.env, ...settings } });
  writeFiles(slave.root, { gitconfig: '[user]\nname = a\nemail = a@example.org\n', 'origin/a.bin': '' });
  git('init', '--quiet');
  git('lfs', 'install');
  git('lfs', 'track', '*.bin');
  for (const [i, mode] of ['incremental', 'incremental', 'copy'].entries()) {
    writeFiles(origin, { 'a.bin': `version ${i}` });
    git('add', '.');
    git('commit', '--message=change');
    t.regex(String(git('show', 'HEAD:a.bin')), /^oid sha256:/m);
    await slave.run({ type: 'git', repourl: pathToFileURL(origin).href, mode });
    t.is(slave.read('a.bin'), `version ${i}`);
  }
});
