import type { FastifyInstance } from 'fastify';
import { builders } from '../../../projections/builders.js';
import type { Client } from '../../client/client.js';
import { performDebugAction } from '../../client/debug-actions.js';
import { API, DebugAction, type DebugOutcome } from '../../client/web-api.js';
import { bodyOf, HttpError } from './http.js';

export function addDebugRoute(server: FastifyInstance, connect: () => Promise<Client>): void {
  let client: Client | null = null;
  server.post(`${API}/debug`, async (request): Promise<DebugOutcome> => {
    const action = bodyOf(request, DebugAction);
    if (action.action === 'connect') client ??= await connect();
    if (action.action === 'disconnect') {
      await client?.close();
      client = null;
      return { connected: false, builders: [], lines: ['disconnected'] };
    }
    if (!client) throw new HttpError(409, 'connect first');
    const lines = action.action === 'connect' ? ['connected'] : await performDebugAction(client, action);
    // A command that waits in the inbox has been given, and must not look failed for want of this list.
    const listed = await client.list(builders).catch(() => null);
    return { connected: true, builders: listed?.rows.map(({ builder }) => builder).reverse() ?? [], lines };
  });
}
