import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Observable } from 'rxjs';
import type { Farm } from '../../../actors/master/farm.js';
import { type WebTarget, webUrlOf } from '../../../events/config/status.js';
import type { Fact } from '../../../events/facts.js';
import type { Command } from '../../../events/inputs.js';
import { type Ask, Reader } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import type { WebLogin } from '../users/login-gate.js';
import { addActionRoutes, addLoginRoutes } from './action-routes.js';
import { addBadgeRoute } from './badge.js';
import { addEventRoute } from './event-route.js';
import { addHookRoute, HOOK_ROUTE, type HookDesk } from './hook-route.js';
import { HttpError } from './http.js';
import type { Https } from './https.js';
import { collectMetrics } from './metrics.js';
import { addReadRoutes } from './read-routes.js';
import { createServer } from './server.js';
import { Sessions } from './sessions.js';

/** What the web status needs of its master. */
export interface Host extends HookDesk {
  readonly farm: Farm;
  readonly facts$: Observable<Fact>;
  readonly ask: Ask;
  readonly checkLogin: (login: WebLogin) => Promise<unknown>;
  readonly obey: (user: string, command: Command) => Promise<unknown>;
  readonly isHealthy: () => Promise<boolean>;
  readonly log: (line: string) => void;
}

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

/** `settings` is asked at each request, so a reload applies to a server that is running. */
export function createFarmSite(host: Host, settings: () => WebTarget, https: Https | null): FastifyInstance {
  const { farm, facts$, ask, log } = host;
  const sessions = new Sessions({
    check: host.checkLogin,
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
  addActionRoutes(server, sessions, host.obey);
  addHookRoute(server, host);
  server.get('/healthz', async () => {
    if (!(await host.isHealthy())) throw new HttpError(503, 'the master cannot write to its journal');
    return { status: 'ok' };
  });
  const { registry, counting } = collectMetrics(farm, facts$);
  server.get('/metrics', async (_, reply) => reply.type(registry.contentType).send(await registry.metrics()));
  server.addHook('onClose', () => counting.unsubscribe());
  return server;
}
