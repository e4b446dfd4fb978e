import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Command } from '../../../events/inputs.js';
import { API, Credentials, ForceRequest } from '../../client/web-api.js';
import { bodyOf, builderIn, buildIn, HttpError, numberIn } from './http.js';
import { BUILD_PATH } from './read-routes.js';
import { giveToken, type Sessions } from './sessions.js';

export function addLoginRoutes(
  server: FastifyInstance,
  sessions: Sessions,
  isSecure: (request: FastifyRequest) => boolean,
): void {
  server.post(`${API}/login`, async (request, reply) => {
    const { username, password } = bodyOf(request, Credentials);
    giveToken(reply, await sessions.logIn(request, username, password), { secure: isSecure(request) });
    return { user: username };
  });
  server.post(`${API}/logout`, (request, reply) => {
    sessions.logOut(request);
    giveToken(reply, '');
    return { user: null };
  });
}

export function addActionRoutes(
  server: FastifyInstance,
  sessions: Sessions,
  obey: (user: string, command: Command) => Promise<unknown>,
): void {
  const action = (path: string, commandOf: (request: FastifyRequest) => Command): void => {
    server.post(path, async (request) => {
      const user = await sessions.userOf(request);
      if (user === null) throw new HttpError(401, 'log in to do this');
      return { facts: await obey(user, commandOf(request)) };
    });
  };
  action(`${API}/builders/:builder/force`, (request) => {
    const { scheduler, reason = '', branch, revision, properties = {} } = bodyOf(request, ForceRequest);
    const source = { branch: branch || null, revision: revision || null, repository: '', project: '' };
    return {
      type: 'build.force',
      builder: builderIn(request),
      scheduler: scheduler || null,
      reason,
      priority: null,
      properties,
      ...source,
    };
  });
  action(`${BUILD_PATH}/rebuild`, (request) => ({ type: 'build.rebuild', ...buildIn(request), reason: '' }));
  action(`${BUILD_PATH}/cancel`, (request) => ({ type: 'build.cancel', ...buildIn(request) }));
  action(`${API}/requests/:number/cancel`, (request) => ({ type: 'request.cancel', request: numberIn(request) }));
  action(`${API}/tries/:number/cancel`, (request) => ({ type: 'try.cancel', job: numberIn(request) }));
}
