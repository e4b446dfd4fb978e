import { createHash } from 'node:crypto';
import test from 'ava';
import { shell, TestFarm } from '../support/farm.js';
import { snapshotOf, writeFiles } from '../support/trees.js';

test('3,000 files are uploaded, listed and downloaded, and a later file of the same name counts', async (t) => {
  const farm = await TestFarm.create(t);
  const files = Object.fromEntries(
    Array.from({ length: 3000 }, (_, i) => [`site/${i % 30}/page ${i}.html`, `page ${i}`]),
  );
  writeFiles(farm.root, files);
  const builder = (name, ...steps) => ({ name, slaves: ['linux'], steps });
  farm.configure({
    debugPassword: 'debugpw',
    builders: [
      builder(
        'test',
        shell(`cp -R ${farm.path('site')} .; chmod +x 'site/1/page 1.html'`),
        { type: 'upload', files: 'site' },
        shell("printf later > 'site/1/page 31.html'"),
        { type: 'upload', files: 'site/1/page 31.html' },
      ),
      builder('fetch', { type: 'download', builder: 'test', latest: true, files: 'site/1' }),
    ],
  });
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  await farm.ask('force', ['--passwd', 'debugpw', 'test']);
  t.like(await farm.finished(), { result: 'success' });
  t.like(await farm.fact('step.finished', { name: 'upload' }), {
    summary: 'uploaded 3000 files',
    artifacts: [{ bundled: 3000 }],
  });

  const listed = JSON.parse((await farm.ask('artifacts', ['test', '1', '--json'])).stdout);
  t.deepEqual(
    listed.map(({ name }) => name),
    Object.keys(files).sort(),
  );
  t.is(listed[0].sha256, createHash('sha256').update('page 0').digest('hex'));
  await farm.ask('artifacts', ['test', '1', '--dir', 'out']);
  t.deepEqual(snapshotOf(farm.path('out')), snapshotOf(farm.path('slave/test/build')));
  await farm.ask('force', ['--passwd', 'debugpw', 'fetch']);
  t.like(await farm.fact('step.finished', { builder: 'fetch' }), { summary: 'got 100 files from test/1' });
  t.deepEqual(snapshotOf(farm.path('slave/fetch/build/site/1')), snapshotOf(farm.path('slave/test/build/site/1')));
});
