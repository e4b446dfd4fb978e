import type { FastifyInstance } from 'fastify';
import * as t from 'io-ts';
import { buildKey } from '../../../events/build-name.js';
import { bisections } from '../../../projections/bisections.js';
import { builders } from '../../../projections/builders.js';
import { builds } from '../../../projections/builds.js';
import { changes } from '../../../projections/changes.js';
import type { Projection } from '../../../projections/projection.js';
import { tries } from '../../../projections/tries.js';
import { readStatus, UnknownBranch } from '../../client/branch-status.js';
import { Reader } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import { archiveOf } from '../../client/why/archive.js';
import { chainOf } from '../../client/why/chain.js';
import { addByteRoutes, buildOf } from './byte-routes.js';
import { type AskFor, BUILD_PATH, builderIn, buildIn, countIn, found, type Get, HttpError, textIn } from './http.js';
import { allowOnly, pageOf } from './lists.js';
import { addTrendRoutes } from './trend-routes.js';

/** Everything that can be read. */
export function addReadRoutes(server: FastifyInstance, askFor: AskFor): void {
  const get: Get = (path, respond) => {
    server.get(path, (request, reply) => {
      const ask = askFor(request);
      // A log is followed for as long as someone is there to read it.
      const farm = new Reader((query) =>
        reply.raw.destroyed ? Promise.reject(new Error('the reader has gone')) : ask(query),
      );
      return respond(farm, request, reply);
    });
  };
  addViewRoutes(get);
  addPresentRoutes(get);
  addTrendRoutes(get);
  addByteRoutes(get);
}

function addViewRoutes(get: Get): void {
  const addView = (path: string, view: Projection<unknown>, noun: string): void => {
    get(path, (farm, request) => pageOf(farm, view, request));
    get(`${path}/:key`, async (farm, request) => {
      const key = textIn(request, 'key') ?? '';
      return found(await farm.get(view, key), `${noun} ${key}`);
    });
  };
  addView(`${API}/builders`, builders, 'builder');
  addView(`${API}/changes`, changes, 'change');
  addView(`${API}/tries`, tries, 'try job');
  get(`${API}/builds`, (farm, request) => pageOf(farm, builds, request));
  get(`${API}/builders/:builder/builds`, (farm, request) =>
    pageOf(farm, builds, request, { builder: [builderIn(request)] }),
  );
  get(BUILD_PATH, buildOf);
  get(`${BUILD_PATH}/why`, async (farm, request) => ({
    causes: await chainOf(archiveOf(farm), await buildOf(farm, request)),
  }));
  get(`${BUILD_PATH}/bisection`, async (farm, request) => {
    const key = buildKey(buildIn(request));
    return found(await farm.get(bisections, key), `bisection of ${key}`);
  });
}

/** What the actors know of the farm as it is now. */
function addPresentRoutes(get: Get): void {
  get(`${API}/status`, (farm, request) => {
    allowOnly(request, ['branch']);
    return readStatus(farm, textIn(request, 'branch') || null).catch((error: unknown) => {
      throw error instanceof UnknownBranch ? new HttpError(404, error.message) : error;
    });
  });
  get(`${API}/outline`, (farm, request) => {
    allowOnly(request, ['slave']);
    return farm.ask({ type: 'builders.read', slave: textIn(request, 'slave') ?? null }, t.unknown);
  });
  get(`${API}/queue`, (farm, request) => {
    allowOnly(request, ['builder', 'change', 'job']);
    const [builder, change, job] = [textIn(request, 'builder'), countIn(request, 'change'), countIn(request, 'job')];
    return farm.ask({ type: 'queue.read', builder, change, job }, t.unknown);
  });
  get(`${API}/slaves`, (farm, request) => {
    allowOnly(request, []);
    return farm.ask({ type: 'slaves.read' }, t.unknown);
  });
  get(`${API}/builders/:builder/forms`, (farm, request) =>
    farm.ask({ type: 'forms.read', builder: builderIn(request) }, t.unknown),
  );
  get(`${API}/builders/:builder/flaky`, (farm, request) =>
    farm.ask({ type: 'flaky.read', builder: builderIn(request) }, t.unknown),
  );
  get(`${BUILD_PATH}/remaining`, (farm, request) => farm.ask({ type: 'plan.read', ...buildIn(request) }, t.unknown));
}
