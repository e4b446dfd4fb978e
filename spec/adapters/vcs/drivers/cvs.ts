import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Driver } from './driver.js';

export const cvsDriver = {
  vc: 'cvs',
  programs: ['cvs'],
  features: ['branches', 'executables', 'ignoring'],
  metadata: 'CVS',
  unknownRevision: 'no-such-tag',
  impossibleNames: /\n/,
  inexactRevisions: true,
  create(root: string) {
    const [tree, repository] = [join(root, 'developer'), join(root, 'repository')];
    const cvsIn = (cwd: string, ...args: string[]) =>
      execFileSync('cvs', ['-f', '-Q', '-d', repository, ...args], { cwd, encoding: 'utf8', stdio: 'pipe' });
    const cvs = (...args: string[]) => cvsIn(tree, ...args);
    cvsIn(root, 'init');
    mkdirSync(join(repository, 'project'));
    cvsIn(root, 'checkout', '-d', 'developer', 'project');

    function addDirectory(path: string) {
      if (existsSync(join(tree, path, 'CVS'))) return;
      addDirectory(dirname(path));
      cvs('add', '--', path);
    }
    function add(...paths: string[]) {
      for (const path of paths) addDirectory(dirname(path));
      cvs('add', '-ko', '--', ...paths);
    }
    const remove = (path: string) => void cvs('remove', '-f', '--', path);
    return {
      tree,
      repository,
      step: { type: 'cvs', repourl: repository, module: 'project' },
      cvs,
      add,
      remove,
      rename(from: string, to: string) {
        renameSync(join(tree, from), join(tree, to));
        remove(from);
        add(to);
      },
      commit() {
        cvs('commit', '-m', 'Change files');
        // Cvs returns only once the second of its commit is over, so the next commit cannot share this date.
        const dates = [...cvs('log').matchAll(/^date: ([^;]+);/gm)].map(([, date]) => Date.parse(date!));
        return `${new Date(Math.max(...dates)).toISOString().slice(0, 19).replace('T', ' ')} +0000`;
      },
      branch(name: string) {
        cvs('tag', '-b', name);
        cvs('update', '-r', name);
        return name;
      },
    };
  },
} satisfies Driver;
