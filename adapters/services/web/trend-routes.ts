// How a builder and its tests have fared over many builds.
import type { FastifyRequest } from 'fastify';
import { isVerdict } from '../../../events/contenders.js';
import { builders } from '../../../projections/builders.js';
import { type BuildRow, builds } from '../../../projections/builds.js';
import { requests } from '../../../projections/requests.js';
import type { Reader } from '../../client/reader.js';
import { readTestHistory, readTestRuns, type TestSelection, USUAL_BUILDS } from '../../client/test-history.js';
import { API, type TrendPoint } from '../../client/web-api.js';
import { builderIn, countIn, found, type Get, HttpError, textIn } from './http.js';
import { allowOnly } from './lists.js';

/** The master reads each one's list of tests. */
const MOST_TESTED_BUILDS = 100;
const [USUAL_CHARTED_BUILDS, MOST_CHARTED_BUILDS] = [100, 1000];

const selectionIn = (request: FastifyRequest): TestSelection => ({
  builder: builderIn(request),
  branch: textIn(request, 'branch'),
  builds: Math.min(countIn(request, 'builds') ?? USUAL_BUILDS, MOST_TESTED_BUILDS),
});

export function addTrendRoutes(get: Get): void {
  get(`${API}/builders/:builder/tests`, async (farm, request) => {
    allowOnly(request, ['branch', 'builds', 'search', 'limit']);
    const all = await readTestHistory(farm, selectionIn(request));
    if (all.length === 0) found(await farm.get(builders, builderIn(request)), `builder ${builderIn(request)}`);
    const sought = textIn(request, 'search')?.toLowerCase() ?? '';
    const rows = all.filter(({ name }) => name.toLowerCase().includes(sought));
    return { total: rows.length, rows: rows.slice(0, countIn(request, 'limit')) };
  });
  get(`${API}/builders/:builder/tests/runs`, (farm, request) => {
    allowOnly(request, ['branch', 'builds', 'step', 'test']);
    const [step, test] = [textIn(request, 'step'), textIn(request, 'test')];
    if (test === undefined) throw new HttpError(400, "give the test's name as the parameter test");
    return readTestRuns(farm, selectionIn(request), test, step);
  });
  get(`${API}/builders/:builder/trend`, async (farm, request) => {
    allowOnly(request, ['branch', 'builds']);
    const count = Math.min(countIn(request, 'builds') ?? USUAL_CHARTED_BUILDS, MOST_CHARTED_BUILDS);
    const branch = textIn(request, 'branch');
    const rows = await farm.search(
      builds,
      { builder: [builderIn(request)], ...(branch && { branch: [branch] }) },
      count,
    );
    const points = await Promise.all(rows.reverse().map((build) => pointsOf(farm, build)));
    return { rows: points.flat() };
  });
}

/** None for a try, a bisection's build or a fork's, which say nothing of the project's health. */
async function pointsOf(farm: Reader, build: BuildRow): Promise<TrendPoint[]> {
  const { number, result, startedAt, finishedAt, purpose, source } = build;
  if (result === null || finishedAt === null || !isVerdict(result) || purpose || source.patch || source.untrusted) {
    return [];
  }
  const request = await farm.get(requests, `${build.requests[0]}`);
  const queuedAt = request?.attempts.find((attempt) => attempt.number === number)?.queued.at ?? startedAt;
  return [
    {
      number,
      result,
      startedAt,
      durationMs: Math.max(0, finishedAt - startedAt),
      waitMs: Math.max(0, startedAt - queuedAt),
    },
  ];
}
