import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ForgeDelivery } from '../../../actors/master/rules/changes.js';
import { looksAtFiles } from '../../../events/config/change-filter.js';
import type { ForgeHook } from '../../../events/config/change-sources.js';
import { within } from '../../platform/system/waiting.js';
import { deliveryOf, doubtAbout, postOf } from '../forge-hooks/delivery.js';
import { checkListedFiles } from '../forge-hooks/listed-files.js';
import type { MasterApi } from '../master-api/master-api.js';
import { found, HttpError, textIn } from './http.js';

export const HOOK_ROUTE = '/hooks/:name';

/** GitHub and GitLab send up to 25 MB of JSON, which a form makes longer. */
const BODY_BYTES = 32 * 1024 * 1024;
/** They hang up after ten seconds, and would then show no reason. */
const ANSWER_WITHIN_MS = 9000;
/** Gitea hangs up after five. */
const CHECK_WITHIN_MS = 4000;

export function addHookRoute(server: FastifyInstance, master: MasterApi, hooks: () => readonly ForgeHook[]): void {
  const hookOf = (request: FastifyRequest): ForgeHook =>
    found(
      hooks().find(({ name }) => name === textIn(request, 'name')),
      'hook of this name in changeSources',
    );
  // A scope of its own, since signatures are of the bytes as they came.
  void server.register((scope, _, registered) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
    scope.addHook('onRequest', async (request, reply) => {
      hookOf(request);
      if (request.method === 'POST') return;
      reply.header('Allow', 'POST');
      throw new HttpError(405, 'have the forge send its webhook by POST');
    });
    scope.all(HOOK_ROUTE, { bodyLimit: BODY_BYTES }, (request) => receive(master, hookOf(request), request));
    registered();
  });
}

async function receive(master: MasterApi, hook: ForgeHook, { headers, body }: FastifyRequest): Promise<object> {
  const deadline = performance.now() + ANSWER_WITHIN_MS;
  const post = postOf(headers, Buffer.isBuffer(body) ? body : Buffer.alloc(0));
  const doubt = doubtAbout(hook, post);
  if (doubt !== null) throw new HttpError(401, doubt);
  const delivery = deliveryOf(hook, post, Date.now());
  if ('why' in delivery) return { ignored: delivery.why };
  const checked = await withCheckedFiles(master, hook, delivery);
  const trouble = master.trouble();
  if (trouble !== null) throw new HttpError(503, trouble);
  const answer = await within(deadline - performance.now(), master.submit(checked));
  if (!answer) throw new HttpError(503, 'the master cannot write to its journal; deliver this again later');
  if ('refused' in answer) throw new HttpError(503, answer.refused);
  const isRedelivery = Array.isArray(answer.result) && answer.result.length === 0;
  return isRedelivery ? { ignored: 'it was delivered before' } : { commits: delivery.changes.length };
}

/** The repository is asked only where the files decide whether anything is built. */
async function withCheckedFiles(
  { farm, log }: MasterApi,
  hook: ForgeHook,
  delivery: ForgeDelivery,
): Promise<ForgeDelivery> {
  const filesMatter = farm.settings.watchers.some(
    ({ fileIsImportant, changeFilter }) => fileIsImportant !== null || looksAtFiles(changeFilter ?? {}),
  );
  if (!filesMatter || hook.type === 'githubHook') return delivery;
  const { changes, trouble } = await checkListedFiles(delivery.changes, CHECK_WITHIN_MS);
  if (trouble !== undefined) {
    const repository = changes[0]?.repository;
    log(
      `the hook ${hook.name} cannot ask ${repository} whether a push was forced, so it counts as important: ${trouble}`,
    );
  }
  return { ...delivery, changes };
}
