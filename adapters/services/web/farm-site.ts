import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type Scope, scopeOf } from '../../../actors/master/rules/rights.js';
import type { ForgeHook } from '../../../events/config/change-sources.js';
import { type WebTarget, webUrlOf } from '../../../events/config/status.js';
import { type Ask } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import type { MasterApi } from '../master-api/master-api.js';
import { obeyWebUser } from '../master-api/web-users.js';
import { addCompanyRoutes, COMPANY_ROUTES, TROUBLE_COOKIE } from './access/company-routes.js';
import { limitedTo } from './access/limited-reading.js';
import { addLoginRoutes } from './access/login-routes.js';
import { Visitors } from './access/visitors.js';
import { addActionRoutes } from './action-routes.js';
import { addBadgeRoute } from './badge.js';
import { cookieIn } from './cookies.js';
import { addEventRoute } from './event-route.js';
import { addHookRoute, HOOK_ROUTE } from './hook-route.js';
import { HttpError } from './http.js';
import type { Https } from './https.js';
import { collectMetrics } from './metrics.js';
import { addReadRoutes } from './read-routes.js';
import { createServer } from './server.js';

/** With `requireLogin`, all that is open is what it takes to log in, and what has a secret of its own. */
const OPEN_ROUTES = [
  undefined,
  '/assets/app.js',
  '/assets/app.css',
  '/healthz',
  HOOK_ROUTE,
  ...COMPANY_ROUTES,
  `${API}/site`,
  `${API}/login`,
  `${API}/logout`,
];

/** `settings` and `hooks` are asked at each request, so a reload applies to a server that is running. */
export function createFarmSite(
  master: MasterApi,
  settings: () => WebTarget,
  https: Https | null,
  hooks: () => readonly ForgeHook[],
): FastifyInstance {
  const { farm, facts$, log } = master;
  const ask: Ask = (query) => master.ask(query, { role: 'status', name: 'web' });
  const visitors = new Visitors(master, settings);
  const server = createServer({
    log,
    https,
    signedRoute: HOOK_ROUTE,
    url: () => webUrlOf({ status: [settings()] }),
    site: async (request) => {
      const { title, requireLogin, logins } = settings();
      return {
        ...{ mode: 'farm', title, requireLogin, user: (await visitors.of(request))?.name ?? null, timeline: null },
        logins: logins.map(({ name, type, label }) => ({
          name,
          label: label ?? (type === 'github' ? 'GitHub' : name),
        })),
        loginTrouble: cookieIn(request, TROUBLE_COOKIE.suffix),
      };
    },
  });
  server.addHook('onRequest', async (request) => {
    if (!OPEN_ROUTES.includes(request.routeOptions.url)) await readableBy(request);
  });

  async function readableBy(request: FastifyRequest): Promise<Scope> {
    if (!settings().requireLogin) return 'all';
    return scopeOf(farm.settings.config, await visitors.require(request, 'see this'), 'read');
  }
  // Asked at each query, so that a stream ends with its login, and follows a change of roles.
  const askFor =
    (request: FastifyRequest): Ask =>
    async (query) => {
      const scope = await readableBy(request);
      return (scope === 'all' ? ask : limitedTo(scope, ask))(query);
    };

  addReadRoutes(server, askFor);
  addEventRoute(server, askFor, facts$);
  addBadgeRoute(server, askFor);
  addLoginRoutes(server, visitors);
  addCompanyRoutes(server, visitors);
  addActionRoutes(server, async (request, commandOf) =>
    obeyWebUser(master, await visitors.require(request, 'do this'), commandOf(request)),
  );
  addHookRoute(server, master, hooks);
  server.get('/healthz', async () => {
    if (!(await master.isHealthy())) throw new HttpError(503, 'the master cannot write to its journal');
    return { status: 'ok' };
  });
  const { registry, counting } = collectMetrics(farm, facts$);
  server.get('/metrics', async (request, reply) => {
    if ((await readableBy(request)) !== 'all') {
      throw new HttpError(403, 'the metrics take the role read on the whole farm');
    }
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  server.addHook('onClose', () => counting.unsubscribe());
  return server;
}
