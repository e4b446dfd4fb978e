import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../../support/trees.js';
import type { Driver } from './driver.js';
import { programIn } from './programs.js';

export const darcsDriver = {
  vc: 'darcs',
  programs: ['darcs'],
  features: ['branches', 'ignoring', 'unpushed commits'],
  metadata: '_darcs',
  // A new repository counts *.o as boring.
  ignoreFiles: {},
  unknownRevision: '\nContext:\n\n\n[Unknown\ndev@example.org**20200101000000\n Ignore-this: 1\n] \n',
  create(root: string) {
    const [tree, repourl] = [join(root, 'developer'), join(root, 'origin')];
    const darcsIn = (cwd: string) => programIn(root, cwd, ['darcs'], { DARCS_EMAIL: 'dev@example.org' });
    const darcs = darcsIn(tree);
    mkdirSync(repourl);
    darcsIn(repourl)('init', 'trunk');
    darcsIn(root)('clone', join(repourl, 'trunk'), tree);
    const commitLocally = () => void darcs('record', '--all', '--ignore-times', '--name=Change files, déjà vu');
    return {
      tree,
      step: { type: 'darcs', repourl: join(repourl, '%%BRANCH%%'), branch: 'trunk' },
      darcs,
      add: (...paths: string[]) => void darcs('add', '--reserved-ok', '--boring', ...paths.map((path) => `./${path}`)),
      remove: (path: string) => rmSync(join(tree, path)),
      rename: (from: string, to: string) => void darcs('move', from, to),
      commitLocally,
      commit() {
        commitLocally();
        darcs('push', '--all');
        return darcs('log', '--context');
      },
      branch(name: string) {
        darcsIn(repourl)('clone', 'trunk', name);
        writeFiles(tree, { '_darcs/prefs/defaultrepo': `${join(repourl, name)}\n` });
        return name;
      },
    };
  },
} satisfies Driver;
