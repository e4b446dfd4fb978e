import { spawn } from 'node:child_process';
import type { FastifyInstance } from 'fastify';
import type { Site } from '../../client/web-api.js';
import { cookieIn, newSecret, setCookie } from './cookies.js';
import { HttpError, textIn } from './http.js';
import { createServer, listen } from './server.js';

/**
 * Serves a page for whoever ran the command, and gives its address. Loopback is open to every user of the machine,
 * so the address has a token, which the first browser to come trades for a cookie.
 */
export async function serveLocally(
  site: Pick<Site, 'mode' | 'title' | 'timeline'>,
  addRoutes: (server: FastifyInstance) => void,
  log: (line: string) => void,
): Promise<string> {
  const server = createServer({
    site: () => ({ ...site, user: null, requireLogin: false, logins: [] }),
    url: () => null,
    log,
  });
  const cookie = newSecret();
  let invitation: string | null = newSecret();
  const query = `?token=${invitation}`;
  server.addHook('onRequest', async (request, reply) => {
    const offered = textIn(request, 'token');
    if (offered === invitation) invitation = null;
    else if (cookieIn(request) !== cookie) {
      throw new HttpError(403, 'open the address that the command printed; it works once');
    }
    if (offered === undefined) return;
    setCookie(reply, cookie);
    await reply.redirect('/');
  });
  addRoutes(server);
  return `http://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 })}/${query}`;
}

export function openInBrowser(address: string): void {
  const opener = process.platform === 'darwin' ? 'open' : 'xdg-open';
  // The address has been printed, so there is nothing more to say if this fails.
  spawn(opener, [address], { stdio: 'ignore', detached: true })
    .on('error', () => undefined)
    .unref();
}
