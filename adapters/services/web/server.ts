import { readFile } from 'node:fs/promises';
import { type AddressInfo, isIP } from 'node:net';
import { type FastifyError, fastify, type FastifyInstance, type FastifyRequest } from 'fastify';
import { type Address, formatAddress } from '../../../events/address.js';
import { API, type Site } from '../../client/web-api.js';
import { installed } from '../../platform/system/installation.js';
import { whyNotListening } from '../../platform/system/ports.js';
import { UserError } from '../../platform/system/user-error.js';
import { isPassing } from '../../store/nats/faults.js';
import { Forbidden } from '../master-api/web-users.js';
import { TooManyLogins } from '../users/login-gate.js';
import { HttpError, rootOf } from './http.js';
import type { Https } from './https.js';

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

const shellAt = (root: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Buildloom</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${root}/assets/app.css">
<script type="module" src="${root}/assets/app.js"></script>
<noscript>These pages need JavaScript. The same is in JSON under ${root}${API}.</noscript>
<div id="app" data-root="${root}"></div>
`;

const ASSETS = { 'app.js': 'text/javascript; charset=utf-8', 'app.css': 'text/css; charset=utf-8' };

export interface Serving {
  readonly site: (request: FastifyRequest) => Site | Promise<Site>;
  /** The address that people use, if it is not the one that is listened on. */
  readonly url: () => string | null;
  readonly log: (line: string) => void;
  readonly https?: Https | null;
  /** A route whose callers prove themselves at each request, and which reads no cookie, so that it needs no guard. */
  readonly signedRoute?: string;
}

/** A server of the pages, with the guards that every one needs. Its maker adds the routes. */
export function createServer({ site, url, log, https, signedRoute }: Serving): FastifyInstance {
  const server = fastify({
    serverFactory: https?.serverFactory,
    rewriteUrl: (request) => withoutRoot(request.url ?? '/', rootOf(url())),
    forceCloseConnections: true,
    bodyLimit: 256 * 1024,
    routerOptions: { maxParamLength: 2400 },
  });
  server.addHook('preClose', (done) => {
    https?.hangUp();
    done();
  });
  // A page of another site can send other types without the browser asking us first.
  server.removeContentTypeParser('text/plain');
  server.addHook('onRequest', async (request, reply) => {
    reply.headers(HEADERS);
    if (signedRoute !== undefined && request.routeOptions.url === signedRoute) return;
    guardHost(request, url());
    if (request.method !== 'GET' && request.method !== 'HEAD') guardAction(request, url());
  });
  server.setErrorHandler((error: FastifyError, request, reply) => {
    if (error instanceof TooManyLogins) {
      return reply.code(429).header('Retry-After', error.retryAfterS).send({ error: error.message });
    }
    const status = error.statusCode ?? statusOf(error);
    if (status === 500) log(`web: ${request.method} ${request.url}: ${error.stack}`);
    return reply
      .code(status)
      .type('application/json')
      .send({ error: status === 500 ? 'something went wrong; the log says what' : error.message });
  });
  server.setNotFoundHandler((request, reply) => {
    const isPage = request.method === 'GET' && !/^\/(api|assets|badges)\//.test(request.url);
    if (!isPage) throw new HttpError(404, 'there is nothing at this address');
    return reply
      .code(200)
      .type('text/html; charset=utf-8')
      .send(shellAt(rootOf(url())));
  });
  for (const [name, type] of Object.entries(ASSETS)) {
    server.get(`/assets/${name}`, async (_, reply) => reply.type(type).send(await readFile(installed(`web/${name}`))));
  }
  server.get(`${API}/site`, async (request) => site(request));
  return server;
}

function statusOf(error: Error): number {
  if (isPassing(error)) return 503;
  return error instanceof Forbidden ? 403 : error instanceof UserError ? 400 : 500;
}

/** A proxy may pass the site's path on, or strip it. */
function withoutRoot(address: string, root: string): string {
  const rest = address.slice(root.length);
  if (root === '' || !address.startsWith(root) || !/^($|[/?])/.test(rest)) return address;
  return rest.startsWith('/') ? rest : `/${rest}`;
}

function boundTo({ server }: FastifyInstance): AddressInfo | null {
  const address = server.address();
  return typeof address === 'string' ? null : address;
}

/** A site can have its own name resolve to loopback, and so read what only this machine should. */
function guardHost({ hostname, server }: FastifyRequest, url: string | null): void {
  const isPrivate = /^(127\.|::1$)/.test(boundTo(server)?.address ?? '');
  const isKnown =
    hostname === 'localhost' ||
    isIP(hostname.replace(/^\[|\]$/g, '')) !== 0 ||
    (url !== null && new URL(url).hostname === hostname);
  if (isPrivate && !isKnown) {
    throw new HttpError(421, 'this name is not known here; set "url" in the web status to the address that you use');
  }
}

function guardAction({ headers, host }: FastifyRequest, url: string | null): void {
  const isOurs = (origin: string): boolean =>
    (url !== null && origin === new URL(url).origin) || origin.replace(/^https?:\/\//, '') === host;
  const fetchSite = headers['sec-fetch-site'];
  const isForeign = fetchSite ? fetchSite !== 'same-origin' : headers.origin !== undefined && !isOurs(headers.origin);
  if (isForeign) throw new HttpError(403, 'actions are not taken from other sites');
  if (!headers['content-type']?.startsWith('application/json')) {
    throw new HttpError(415, 'send the action as application/json');
  }
}

/** Gives the port, which for port 0 is a free one. */
export async function listen(server: FastifyInstance, address: Address): Promise<number> {
  try {
    await server.listen(address);
    return boundTo(server)?.port ?? address.port;
  } catch (error) {
    throw new UserError(
      `cannot serve the web status on ${formatAddress(address)}: ${whyNotListening(error)}; free it, or change its "listen"`,
    );
  }
}
