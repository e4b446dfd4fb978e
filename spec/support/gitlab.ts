// A mock of GitLab's commit statuses, with the rules by which its CreateCommitStatusService picks a pipeline.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import type { ExecutionContext } from 'ava';

/** `branches` are those that contain the commit. */
export async function startGitlab(t: ExecutionContext, branches = ['main']) {
  const [pipelines, requests] = [[], []];
  let lastId = 0;
  const addPipeline = (sha, ref) => pipelines[pipelines.push({ id: ++lastId, sha, ref, jobs: [] }) - 1];
  const missing = (what) => [404, { message: `404 ${what} Not Found` }];

  function post(sha, { ref, pipeline_id: id, name, state }) {
    const found = pipelines.findLast((p) => p.sha === sha && p.ref === (ref ?? p.ref) && p.id === (id ?? p.id));
    ref ??= found?.ref ?? branches[0];
    if (!ref) return missing('References for commit');
    if (id && !found) return missing('Pipeline for pipeline_id, sha and ref');
    const pipeline = found ?? addPipeline(sha, ref);
    let job = pipeline.jobs.find((other) => other.name === name && other.status === 'running');
    if (job && state === 'running') return [400, { message: 'Cannot transition status via :run from :running' }];
    if (!job) pipeline.jobs.push((job = { name, ref, pipeline_id: pipeline.id }));
    return [201, Object.assign(job, { status: state })];
  }

  function list(sha, query) {
    const jobs = pipelines.flatMap((pipeline) => (pipeline.sha === sha ? pipeline.jobs : []));
    return [200, jobs.filter((job) => ['name', 'ref'].every((key) => job[key] === (query.get(key) ?? job[key])))];
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://gitlab');
    const body = request.method === 'POST' ? await json(request) : null;
    requests.push(body ?? 'list');
    const route = body ? /^\/api\/v4\/projects\/[^/]+\/statuses\/(\w+)$/ : /\/repository\/commits\/(\w+)\/statuses$/;
    const [, sha] = route.exec(pathname);
    const [status, answer] = gitlab.faults.shift() ?? (body ? post(sha, body) : list(sha, searchParams));
    response.writeHead(status).end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close().closeAllConnections());
  const gitlab = {
    ...{ site: `http://127.0.0.1:${server.address().port}`, pipelines, requests, addPipeline, faults: [] },
    /** Each pipeline as its ref and the states of its jobs. */
    shown: () => pipelines.map(({ ref, jobs }) => [ref, ...jobs.map(({ status }) => status)].join(' ')),
  };
  return gitlab;
}
