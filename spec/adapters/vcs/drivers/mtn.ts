import { join } from 'node:path';
import { installStandIn } from '../stand-ins/install.js';
import type { Driver } from './driver.js';
import { programIn } from './programs.js';

installStandIn('mtn');

export const mtnDriver = {
  vc: 'mtn',
  programs: [],
  features: ['branches', 'executables', 'ignoring'],
  metadata: '_MTN',
  // The standard hooks ignore *.o.
  ignoreFiles: {},
  unknownRevision: 'a'.repeat(40),
  impossibleNames: /[\t\n\\]/,
  create(root: string) {
    const [tree, origin, own] = [join(root, 'developer'), join(root, 'origin.mtn'), join(root, 'developer.mtn')];
    const [mtn, outside] = [programIn(root, tree, ['mtn']), programIn(root, root, ['mtn'])];
    let branch = 'org.example.hello';
    for (const database of [origin, own]) outside('db', 'init', `--db=${database}`);
    outside('setup', `--db=${own}`, `--branch=${branch}`, tree);
    return {
      tree,
      step: { type: 'mtn', repourl: `file:${origin}`, branch },
      mtn,
      add: (...paths: string[]) => void mtn('add', '--', ...paths),
      remove: (path: string) => void mtn('drop', '--', path),
      rename: (from: string, to: string) => void mtn('rename', '--', from, to),
      commit() {
        mtn('commit', `--branch=${branch}`, '--message=Change files');
        mtn('push', `file:${origin}?${branch}`);
        return mtn('automate', 'get_base_revision_id').trim();
      },
      branch: (name: string) => (branch = `org.example.hello.${name}`),
    };
  },
} satisfies Driver;
