import test from 'ava';
import { building, shell, TestFarm } from '../support/farm.js';

test('upload and download say what is old, and what they did not get', async (t) => {
  const farm = await TestFarm.launch(
    t,
    building(
      shell({ interpolate: 'mkdir -p out; echo >out/lib.so.%(prop:buildnumber)s' }),
      { type: 'upload', files: ['out/lib.so*', 'docs'] },
      {
        type: 'download',
        builder: 'test',
        latest: true,
        files: ['out', '*.tgz'],
        workdir: 'previous',
        flunkOnFailure: false,
      },
    ),
  );
  for (const number of [1, 2]) {
    await farm.sendchange();
    t.like(await farm.finished(number), { result: 'success' });
  }
  t.like(await farm.fact('step.finished', { number: 2, name: 'upload' }), {
    result: 'warnings',
    summary: 'uploaded 2 files; no file matches docs',
  });
  const log = String(await farm.rawLog('test', 2, '--step', 'upload'));
  t.deepEqual(log.match(/^.*(?= is older than this build)/gm), ['out/lib.so.1']);
  t.like(await farm.fact('step.finished', { number: 2, name: 'download' }), {
    result: 'warnings',
    summary: 'got 1 file from test/1; no artifact matches *.tgz',
  });
});
