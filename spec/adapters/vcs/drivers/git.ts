import { join } from 'node:path';
import { createRepository } from '../../../support/git.js';
import type { Driver } from './driver.js';

export const gitDriver = {
  vc: 'git',
  programs: ['git'],
  features: ['branches', 'executables', 'symlinks', 'ignoring', 'unpushed commits'],
  metadata: '.git',
  ignoreFiles: { '.gitignore': '*.o\n' },
  unknownRevision: 'a'.repeat(40),
  create(root: string) {
    const repourl = join(root, 'origin.git');
    const { path: tree, git } = createRepository(join(root, 'developer'));
    git('init', '--bare', '--initial-branch=main', repourl);
    git('remote', 'add', 'origin', repourl);
    const commitLocally = () => void git('commit', '--all', '--allow-empty', '--message=Change files');
    return {
      tree,
      step: { type: 'git', repourl },
      git,
      add: (...paths: string[]) => void git('--literal-pathspecs', 'add', '--force', '--', ...paths),
      remove: (path: string) => void git('--literal-pathspecs', 'rm', '--force', '--', path),
      rename: (from: string, to: string) => void git('mv', '--', from, to),
      commitLocally,
      commit() {
        commitLocally();
        git('push', '--set-upstream', 'origin', 'HEAD');
        return git('rev-parse', 'HEAD');
      },
      branch(name: string) {
        git('checkout', '-b', name);
        return name;
      },
    };
  },
} satisfies Driver;
