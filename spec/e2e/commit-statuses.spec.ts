import { readFileSync } from 'node:fs';
import test from 'ava';
import { building, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { startHttp } from '../support/receivers.js';

test('a forge that was down hears of the commit that a build checked out, and the token is kept nowhere', async (t) => {
  const forge = await startHttp(t);
  forge.status = 503;
  const apiUrl = `http://${forge.server}/api/v4`;
  let commit;
  const farm = await TestFarm.launch(t, (farm) => {
    commit = createRepository(farm.path('app')).commit({ README: 'hello' });
    return {
      status: [
        { type: 'listener' },
        { type: 'gitlabStatus', apiUrl, token: 'forge-token', repository: 'team/sub/app' },
      ],
      ...building({ type: 'git', repourl: farm.path('app') }),
    };
  });
  await farm.sendchange();
  await forge.nth(1);
  forge.status = 201;
  await farm.fact('notifier.advanced', { notifier: 'gitlabStatus', through: (await farm.finished()).seq });
  const path = `/api/v4/projects/team%2Fsub%2Fapp/statuses/${commit}`;
  t.deepEqual(
    forge.all.flatMap(({ status, path, json }) => (status === 201 ? `${json.state} ${path}` : [])),
    [`running ${path}`, `success ${path}`],
  );
  const log = readFileSync(farm.path('master', 'twistd.log'), 'utf8');
  t.regex(log, /notifier gitlabStatus: cannot deliver the notice of test\/1.*HTTP 503/);
  t.notRegex(log + JSON.stringify(await farm.journal()), /forge-token/);
});
