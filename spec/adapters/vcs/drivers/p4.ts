import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { escapeP4 } from '../../../../adapters/vcs/p4/output.js';
import { installStandIn } from '../stand-ins/install.js';
import type { Driver } from './driver.js';

installStandIn('p4');
process.env.P4CONFIG = '.p4config';

export const p4Driver = {
  vc: 'p4',
  programs: [],
  features: ['branches', 'executables', 'symlinks', 'ignoring'],
  metadata: '.p4config',
  ignoreFiles: { '.p4ignore': '*.o\n' },
  unknownRevision: '999',
  impossibleNames: /[\t\n]/,
  create(root: string) {
    const [tree, repourl] = [join(root, 'developer'), join(root, 'server.json')];
    const run = (args: string[], input = '') =>
      execFileSync('p4', args, {
        cwd: tree,
        env: { ...process.env, PWD: tree },
        input,
        encoding: 'utf8',
        stdio: 'pipe',
      });
    const p4 = (...args: string[]) => run(args);
    const onFiles = (args: string[], paths: string[]) => void run(['-x', '-', ...args], paths.map(escapeP4).join('\n'));
    const view = (branch: string) =>
      run(['client', '-i'], `Client: dev\n\nRoot: ${tree}\n\nView:\n\t"//depot/${branch}/..." "//dev/..."\n`);
    mkdirSync(tree);
    writeFileSync(repourl, '{}');
    writeFileSync(join(tree, '.p4config'), `P4PORT=${repourl}\nP4CLIENT=dev\n`);
    view('main');
    return {
      tree,
      step: { type: 'p4', repourl, branch: 'main' },
      p4,
      add: (...paths: string[]) => onFiles(['reconcile', '-f', '-a'], paths),
      edit: (...paths: string[]) => onFiles(['edit'], paths),
      remove(path: string) {
        rmSync(join(tree, path));
        onFiles(['reconcile', '-d'], [path]);
      },
      rename(from: string, to: string) {
        renameSync(join(tree, from), join(tree, to));
        onFiles(['reconcile', '-a', '-d'], [from, to]);
      },
      commit: () => /\d+/.exec(p4('submit', '-d', 'Change files'))![0],
      branch(name: string) {
        view(name);
        p4('sync', '-k');
        p4('reconcile', '-a');
        p4('submit', '-d', 'Branch');
        return name;
      },
    };
  },
} satisfies Driver;
