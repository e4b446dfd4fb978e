import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkOut } from '../../../adapters/vcs/check-out.js';
import { needs } from '../../support/needs.js';
import { checked } from '../slave/steps/fixture.js';
import { createSite, createSlave } from './fixture.js';

async function ancestryOf({ workspace }, step: object, good: string, bad: string) {
  const source = { branch: null, revision: bad, repository: '', project: '', codebase: '', patch: null };
  let ancestry;
  await checkOut(checked(step), source, workspace, null, async (system) => {
    ancestry = await system.ancestry(workspace.directory, { good, bad, listsCommits: true });
  });
  return ancestry;
}

needs('git')('git lists the commits in between, even for an export, until the branch is rewritten', async (t) => {
  const site = createSite(t);
  const { origin, first } = site;
  const [second, third] = [origin.commit({ file: 'two' }), origin.commit({ file: 'three' })];
  const who = 'Alice <alice@example.org>';
  const commits = [
    { revision: third, parents: [second], who },
    { revision: second, parents: [first], who },
  ];
  t.deepEqual(await ancestryOf(site, { ...site.step, mode: 'export' }, first, third), { isIntact: true, commits });
  t.like(await ancestryOf(site, site.step, third, second), { isIntact: false });
  origin.git('commit', '--amend', '--message', 'Rewritten');
  t.like(await ancestryOf(site, site.step, first, third), { isIntact: false });
});

needs('hg')('hg lists the commits in between, with both parents of a merge', async (t) => {
  const slave = createSlave(t);
  const repourl = join(slave.root, 'origin');
  mkdirSync(repourl);
  const hg = (...args: string[]) =>
    execFileSync('hg', args, { cwd: repourl, encoding: 'utf8', env: { ...process.env, HGRCPATH: '' } });
  const commit = (file: string) => {
    writeFileSync(join(repourl, file), file);
    hg('commit', '--addremove', '--user', 'Ann', '--message', file);
    return hg('log', '--rev', '.', '--template', '{node}');
  };
  hg('init');
  const [root, left] = [commit('root'), commit('left')];
  hg('update', root);
  const right = commit('right');
  hg('merge');
  const merge = commit('merge');
  const commits = [
    { revision: merge, parents: [right, left], who: 'Ann' },
    { revision: right, parents: [root], who: 'Ann' },
  ];
  t.deepEqual(await ancestryOf(slave, { type: 'hg', repourl }, left, merge), { isIntact: true, commits });
  t.like(await ancestryOf(slave, { type: 'hg', repourl }, left, right), { isIntact: false });
});
