import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { SVN_LOCALE } from '../../../../adapters/vcs/svn/command.js';
import type { Driver } from './driver.js';

export const svnDriver = {
  vc: 'svn',
  programs: ['svn', 'svnadmin'],
  features: ['branches', 'executables', 'symlinks', 'ignoring'],
  metadata: '.svn',
  unknownRevision: '999',
  impossibleNames: /[\t\n]/,
  create(root: string) {
    const [tree, repourl] = [join(root, 'developer'), `file://${join(root, 'repository')}`];
    const env = { ...process.env, ...SVN_LOCALE };
    const svnIn = (cwd: string, ...args: string[]) =>
      execFileSync('svn', ['--non-interactive', ...args], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
    const svn = (...args: string[]) => svnIn(tree, ...args);
    execFileSync('svnadmin', ['create', join(root, 'repository')]);
    svnIn(root, 'mkdir', '--message=Lay out', `${repourl}/trunk`, `${repourl}/branches`);
    svnIn(root, 'checkout', `${repourl}/trunk`, tree);
    return {
      tree,
      step: { type: 'svn', repourl, branch: 'trunk' },
      svn,
      add: (...paths: string[]) => void svn('add', '--parents', '--', ...paths.map((path) => `${path}@`)),
      remove: (path: string) => void svn('remove', '--force', '--', `${path}@`),
      rename: (from: string, to: string) => void svn('move', '--', from, to),
      commit() {
        svn('commit', '--message=Change files');
        svn('update');
        return svn('info', '--show-item=revision').trim();
      },
      branch(name: string) {
        svn('copy', '--message=Branch', '^/trunk', `^/branches/${name}@`);
        svn('switch', `^/branches/${name}@`);
        return `branches/${name}`;
      },
    };
  },
} satisfies Driver;
