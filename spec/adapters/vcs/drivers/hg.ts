import { join } from 'node:path';
import type { Driver } from './driver.js';
import { programIn } from './programs.js';

export const hgDriver = {
  vc: 'hg',
  programs: ['hg'],
  features: ['branches', 'executables', 'symlinks', 'ignoring', 'unpushed commits'],
  metadata: '.hg',
  ignoreFiles: { '.hgignore': 'glob:*.o\n' },
  unknownRevision: 'a'.repeat(40),
  impossibleNames: /\n/,
  create(root: string) {
    const [tree, repourl] = [join(root, 'developer'), join(root, 'origin')];
    const hgIn = (cwd: string) => programIn(root, cwd, ['hg'], { HGUSER: 'dev@example.org' });
    const hg = hgIn(tree);
    hgIn(root)('init', repourl);
    hgIn(root)('clone', repourl, tree);
    const commitLocally = (...options: string[]) => void hg('commit', '--message=Change files', ...options);
    return {
      tree,
      step: { type: 'hg', repourl },
      hg,
      hgIn,
      add: (...paths: string[]) => void hg('add', ...paths.map((path) => `path:${path}`)),
      remove: (path: string) => void hg('remove', '--force', `path:${path}`),
      rename: (from: string, to: string) => void hg('rename', '--', from, to),
      commitLocally,
      commit() {
        commitLocally();
        hg('push', '--new-branch');
        return hg('log', '--rev=.', '--template={node}');
      },
      branch(name: string) {
        hg('branch', '--', name);
        return name;
      },
    };
  },
} satisfies Driver;
