import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ForgeHook } from '../../../events/config/change-sources.js';
import { type WebTarget, webUrlOf } from '../../../events/config/status.js';
import { type Ask, Reader } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import { logInWebUser, obeyNow } from '../master-api/commands.js';
import type { MasterApi } from '../master-api/master-api.js';
import { addActionRoutes, addLoginRoutes } from './action-routes.js';
import { addBadgeRoute } from './badge.js';
import { addEventRoute } from './event-route.js';
import { addHookRoute, HOOK_ROUTE } from './hook-route.js';
import { HttpError } from './http.js';
import type { Https } from './https.js';
import { collectMetrics } from './metrics.js';
import { addReadRoutes } from './read-routes.js';
import { createServer } from './server.js';
import { Sessions } from './sessions.js';

/** With `requireLogin`, all that is open is what it takes to log in, and what has a secret of its own. */
const OPEN_ROUTES = [
  undefined,
  '/assets/app.js',
  '/assets/app.css',
  '/healthz',
  HOOK_ROUTE,
  `${API}/site`,
  `${API}/login`,
  `${API}/logout`,
];

/** The proxy adds the last entry, perhaps with a port. The client may have written the others. */
const forwardedFor = ({ headers }: FastifyRequest): string =>
  String(headers['x-forwarded-for'] ?? '')
    .replace(/.*,/, '')
    .trim()
    .replace(/^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/, '$1$2');

/** `settings` and `hooks` are asked at each request, so a reload applies to a server that is running. */
export function createFarmSite(
  master: MasterApi,
  settings: () => WebTarget,
  https: Https | null,
  hooks: () => readonly ForgeHook[],
): FastifyInstance {
  const { farm, facts$, log } = master;
  const ask: Ask = (query) => master.ask(query, { role: 'status', name: 'web' });
  const sessions = new Sessions({
    check: (login) => logInWebUser(master, login),
    addressOf: (request) => (settings().behindProxy && forwardedFor(request)) || request.ip,
    hashOf: (value) => farm.users.having({ type: 'web', value })?.hash ?? null,
  });
  const server = createServer({
    log,
    https,
    signedRoute: HOOK_ROUTE,
    url: () => webUrlOf({ status: [settings()] }),
    site: async (request) => {
      const { title, requireLogin } = settings();
      return { mode: 'farm', title, requireLogin, user: await sessions.userOf(request), timeline: null };
    },
  });
  server.addHook('onRequest', async (request) => {
    if (!settings().requireLogin || OPEN_ROUTES.includes(request.routeOptions.url)) return;
    if ((await sessions.userOf(request)) === null) throw new HttpError(401, 'log in to see this');
  });

  const reader = new Reader(ask);
  addReadRoutes(server, () => ask);
  addEventRoute(server, reader, facts$);
  addBadgeRoute(server, reader);
  addLoginRoutes(server, sessions, ({ headers }) => https !== null || (headers.origin?.startsWith('https:') ?? false));
  addActionRoutes(server, sessions, (name, command) => obeyNow(master, { role: 'web', name }, command));
  addHookRoute(server, master, hooks);
  server.get('/healthz', async () => {
    if (!(await master.isHealthy())) throw new HttpError(503, 'the master cannot write to its journal');
    return { status: 'ok' };
  });
  const { registry, counting } = collectMetrics(farm, facts$);
  server.get('/metrics', async (_, reply) => reply.type(registry.contentType).send(await registry.metrics()));
  server.addHook('onClose', () => counting.unsubscribe());
  return server;
}
