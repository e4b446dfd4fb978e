import test from 'ava';
import { startGitlab } from '../../../support/gitlab.js';
import { reportedBuilds } from '../../../support/notices.js';

const [A, B] = ['a', 'b'].map((digit) => digit.repeat(40));
const MERGE = 'refs/merge-requests/7/head';

async function world(t, branches?) {
  const gitlab = await startGitlab(t, branches);
  const target = { type: 'gitlabStatus', token: 'the-token', apiUrl: `${gitlab.site}/api/v4`, repository: 'team/app' };
  return { gitlab, ...reportedBuilds(target, { revision: A }) };
}

test('a commit on two branches has a status on each, however their builds overlap', async (t) => {
  const { gitlab, start, flush } = await world(t, ['aaa', 'main', 'release']);
  const slow = start();
  start({ branch: 'release' }).end('failure');
  slow.end('success');
  await flush();
  t.deepEqual(gitlab.shown(), ['main success', 'release failed']);
});

test('a status ends in the pipeline where it began, and a rebuild goes to the newest', async (t) => {
  for (const branch of ['main', null]) {
    for (const isRestarted of [false, true]) {
      const { gitlab, start, flush, restart } = await world(t);
      const build = start({ branch });
      await flush();
      gitlab.addPipeline(A, 'v1.0');
      gitlab.addPipeline(A, 'main');
      if (isRestarted) restart();
      build.end('failure');
      await flush();
      t.like(gitlab.requests.at(-1), { pipeline_id: 1 });
      t.is(gitlab.requests.includes('list'), isRestarted);
      start({ branch }).end('success');
      await flush();
      t.deepEqual(gitlab.shown(), ['main failed', 'v1.0', 'main success']);
    }
  }
});

test('a retry that begins after a restart ends the status of the lost build', async (t) => {
  const { gitlab, record, start, flush, restart } = await world(t);
  record({ type: 'request.queued', request: 1, buildset: 1, priority: 0 });
  start({}, { requests: [1] }).end('retry');
  record({ type: 'request.requeued', request: 1 });
  await flush();
  gitlab.addPipeline(A, 'main');
  restart();
  start({}, { requests: [1] }).end('success');
  await flush();
  t.deepEqual(gitlab.shown(), ['main success', 'main']);
});

test("the ref is a tag's name or a merge request's source branch, but never a fork's branch", async (t) => {
  const { gitlab, start, flush } = await world(t, []);
  start({ branch: 'refs/tags/v1' }).end('success');
  start({ branch: MERGE }, { requested: { source_branch: 'fix' } }).end('success');
  start({ branch: MERGE, untrusted: true }, { requested: { source_branch: 'main' } }).end('failure');
  start({ branch: 'refs/merge-requests/8/head', revision: B }).end('success');
  await flush();
  t.deepEqual(gitlab.shown(), ['v1 success', 'fix success', `${MERGE} failed`, 'refs/merge-requests/8/head success']);
});

test('GitLab may be busy, have the state already, or have lost the pipeline', async (t) => {
  const { gitlab, start, flush, restart, logged } = await world(t);
  gitlab.addPipeline(A, 'main').jobs.push({ name: 'buildbot/test', status: 'running', ref: 'main', pipeline_id: 1 });
  const first = start();
  await flush();
  restart();
  first.end('success');
  for (const status of [503, 409]) {
    gitlab.faults.push([status]);
    await t.throwsAsync(flush, { message: new RegExp(`HTTP ${status}`) });
  }
  const second = start();
  await flush();
  t.deepEqual(gitlab.shown(), ['main success running']);
  gitlab.pipelines.length = 0;
  second.end('failure');
  await flush();
  t.deepEqual([gitlab.shown(), logged], [['main failed'], []]);
});
