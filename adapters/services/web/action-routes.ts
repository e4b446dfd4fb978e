import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Command } from '../../../events/inputs.js';
import type { Paused } from '../../../events/pause.js';
import { API, ForceRequest, PauseRequest } from '../../client/web-api.js';
import { bodyOf, BUILD_PATH, builderIn, buildIn, numberIn, textIn } from './http.js';

type CommandOf = (request: FastifyRequest) => Command;

export function addActionRoutes(
  server: FastifyInstance,
  obey: (request: FastifyRequest, commandOf: CommandOf) => Promise<unknown>,
): void {
  const action = (path: string, commandOf: CommandOf): void => {
    server.post(path, async (request) => ({ facts: await obey(request, commandOf) }));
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
  for (const kind of ['slave', 'builder'] as const) {
    const targetOf = (request: FastifyRequest): Paused => {
      return { kind, name: textIn(request, kind) ?? '', instance: bodyOf(request, PauseRequest).instance ?? null };
    };
    for (const verb of ['pause', 'drain']) {
      action(`${API}/${kind}s/:${kind}/${verb}`, (request) => {
        const { reason = '' } = bodyOf(request, PauseRequest);
        return { type: 'pause.start', ...targetOf(request), drain: verb === 'drain', reason };
      });
    }
    action(`${API}/${kind}s/:${kind}/resume`, (request) => ({ type: 'pause.end', ...targetOf(request) }));
  }
}
