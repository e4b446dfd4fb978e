import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { writeFiles } from '../../../support/trees.js';
import { needs } from '../../../support/needs.js';
import { createSite } from '../fixture.js';

const MAKEFILE = 'all: $(patsubst %.c,%.o,$(wildcard *.c))\n%.o: %.c\n\t@cp $< $@; echo $<\n';

function start(t, warmTries: boolean) {
  const site = createSite(t);
  const revision = site.origin.commit({ Makefile: MAKEFILE, 'a.c': 'a\n', 'b.c': 'b\n', 'c.c': 'c\n' });
  const step = { ...site.step, warmTries };
  /** Checks out, and gives the files that make then compiles. */
  async function compiled(edits: Record<string, string> | null, { stamp = {}, isPlain = false } = {}) {
    writeFiles(site.origin.path, edits ?? {});
    site.origin.git('add', '--all');
    const diff = `${site.origin.git('diff', '--cached')}\n`;
    site.origin.git('reset', '--hard');
    const body = Buffer.from(isPlain ? diff.replace(/^(diff|index|new file) .*\n/gm, '') : diff);
    await site.run(step, { revision, ...stamp }, edits && { body, level: 1 });
    return execFileSync('make', ['--silent'], { cwd: site.path('.'), encoding: 'utf8' })
      .split('\n')
      .filter(Boolean)
      .sort()
      .join(' ');
  }
  return { site, compiled };
}

needs('make')('a warm try compiles exactly what differs from the last, and no ordinary build sees it', async (t) => {
  const { site, compiled } = start(t, true);
  t.is(await compiled(null), 'a.c b.c c.c');
  t.is(await compiled({ 'a.c': 'tried\n' }), 'a.c');
  t.is(await compiled({ 'a.c': 'tried\n', 'new.c': 'new\n' }), 'new.c');
  t.is(await compiled({ 'b.c': 'tried\n' }), 'a.c b.c');
  t.deepEqual([site.read('a.o'), site.existing('new.c')], ['a\n', []]);
  t.is(await compiled(null), '');
  t.deepEqual([site.read('b.o'), site.existing('new.o')], ['b\n', []]);

  t.is(await compiled({ 'c.c': 'plain\n', 'plain.c': 'new\n' }, { isPlain: true }), 'b.c c.c plain.c');
  t.is(await compiled({ 'a.c': 'again\n' }), 'a.c c.c');
  t.deepEqual([site.read('c.o'), site.existing('plain.c')], ['c\n', []]);
});

needs('make')("a fork's build is never warm, and warms nobody", async (t) => {
  const { site, compiled } = start(t, true);
  await compiled({ 'a.c': 'tried\n' });
  for (let i = 0; i < 2; i++) t.is(await compiled(null, { stamp: { untrusted: true } }), 'a.c b.c c.c');
  site.write({ 'b.o': 'forged' });
  t.is(await compiled({ 'a.c': 'tried\n' }), '');
  t.is(site.read('b.o'), 'b\n');
});

needs('make')('by default a try sees no products, and writes only the files that differ', async (t) => {
  const { site, compiled } = start(t, false);
  await compiled(null);
  t.is(await compiled({ 'a.c': 'tried\n' }), 'a.c b.c c.c');
  const { ino, mtimeMs } = statSync(site.path('c.c'));
  t.is(await compiled({ 'b.c': 'tried\n' }), 'a.c b.c c.c');
  t.like(statSync(site.path('c.c')), { ino, mtimeMs });
});
