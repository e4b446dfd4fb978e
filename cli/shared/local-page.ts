import type { FastifyInstance } from 'fastify';
import type { Site } from '../../adapters/client/web-api.js';
import { say, warn } from './output.js';

export const hasDisplay = (): boolean =>
  process.platform === 'darwin'
    ? !process.env.SSH_CONNECTION
    : Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

/** Serves a page on loopback until the command is interrupted. */
export async function showPage(
  site: Pick<Site, 'mode' | 'title' | 'timeline'>,
  addRoutes: (server: FastifyInstance) => void,
): Promise<never> {
  const { openInBrowser, serveLocally } = await import('../../adapters/services/web/local-site.js');
  const address = await serveLocally(site, addRoutes, warn);
  say(`open ${address}`);
  say('the address works once; Ctrl-C stops');
  if (hasDisplay() && process.stdout.isTTY) openInBrowser(address);
  return new Promise(() => undefined);
}
