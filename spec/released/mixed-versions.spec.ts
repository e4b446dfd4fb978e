import { building, shell, TestFarm } from '../support/farm.js';
import { withEachRelease } from './fixture.js';

withEachRelease('its slave gets only the builds that it can run, and the queue says so', async (t, release) => {
  const farm = await TestFarm.launch(t, building(shell('false\ntrue', { errexit: true })), 0);
  const old = release.in(farm);
  await old.addSlave('old');
  await farm.sendchange();
  await farm.fact('builder.delayed');
  for (const version of [farm, old]) {
    t.regex((await version.ask('queue')).stdout, /upgrade the slave linux on .*, which lacks shell.errexit/);
  }
  await farm.addSlave('new');
  t.like(await farm.finished(), { result: 'failure' });

  await farm.run('buildslave', ['stop', 'new']);
  farm.configure(building(shell('false\ntrue', { errexit: false })));
  await farm.buildbot('reconfig', 'master');
  await farm.sendchange();
  t.like(await farm.finished(2), { result: 'success' });
});
