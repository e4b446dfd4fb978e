import { mkdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { findProgram } from '../../../support/needs.js';
import type { Driver } from './driver.js';
import { programIn } from './programs.js';

// Debian's brz finds its modules only if the python3 beside it comes first.
const installed = findProgram('brz');
if (installed) process.env.PATH = dirname(installed) + delimiter + process.env.PATH;

export const bzrDriver = {
  vc: 'bzr',
  programs: ['brz'],
  features: ['branches', 'executables', 'symlinks', 'ignoring', 'unpushed commits'],
  metadata: '.bzr',
  ignoreFiles: { '.bzrignore': '*.o\n' },
  unknownRevision: 'revid:dev@example.org-20200101000000-aaaaaaaaaaaaaaaa',
  impossibleNames: /\n/,
  create(root: string) {
    const [tree, repourl] = [join(root, 'developer'), join(root, 'origin')];
    const bzrIn = (cwd: string) => programIn(root, cwd, ['brz'], { BRZ_EMAIL: 'dev@example.org' });
    const bzr = bzrIn(tree);
    let upstream = join(repourl, 'trunk');
    mkdirSync(repourl);
    bzrIn(root)('init', '--no-tree', upstream);
    bzrIn(root)('branch', upstream, tree);
    const commitLocally = () => void bzr('commit', '--message=Change files');
    return {
      tree,
      step: { type: 'bzr', repourl, branch: 'trunk' },
      bzr,
      bzrIn,
      add: (...paths: string[]) => void bzr('add', '--', ...paths),
      remove: (path: string) => void bzr('remove', '--no-backup', '--', path),
      rename: (from: string, to: string) => void bzr('move', '--', from, to),
      commitLocally,
      commit() {
        commitLocally();
        bzr('push', '--no-tree', upstream);
        return `revid:${bzr('revision-info').trim().split(' ')[1]}`;
      },
      branch(name: string) {
        upstream = join(repourl, name);
        bzr('config', `parent_location=${upstream}`);
        return name;
      },
    };
  },
} satisfies Driver;
