import { schedulerOfLogin } from '../../../actors/master/rules/tries.js';
import type { Account } from '../../../actors/master/users.js';
import { webUrlOf } from '../../../events/config/status.js';
import type { Pong, Query } from '../../../events/queries.js';
import type { Identity } from '../../../events/subjects.js';
import type { TryTerms } from '../../../events/try-job.js';
import type { User } from '../../../events/users.js';
import { UserError } from '../../platform/system/user-error.js';
import { logInWebUser, obeyNow, requireRoom } from '../../services/master-api/commands.js';
import type { Records } from '../../services/master-api/master-api.js';
import { readChunk, readFacts, readLog } from './stored-pages.js';
import { answerFromState } from '../../store/history/state-answers.js';
import { findArtifacts } from './artifact-search.js';
import { requireBlobAccess } from './blob-access.js';
import { pingBuilder } from './ping.js';

export async function answer(records: Records, query: Query, sender: Identity): Promise<unknown> {
  const { history, loop } = records;
  switch (query.type) {
    case 'master.ping':
      return {
        seq: history.mark.seq,
        url: webUrlOf(loop.farm.settings.config),
        trouble: records.trouble(),
      } satisfies Pong;
    case 'debug.reload':
      return records.reload().then(() => null);
    case 'debug.poke':
      return records.pokeIrc();
    case 'debug.ping':
      return pingBuilder(loop.farm, records.farmLink, query.builder);
    case 'users.get':
      return loop.read(({ users }) => query.ids.map((id) => withoutHash(users.resolve(id))));
    case 'artifacts.find':
      return findArtifacts(history, query, sender.name);
    case 'admin.command':
      return obeyNow(records, sender, query.command);
    case 'web.command': {
      const user = await logInWebUser(records, { name: query.username, password: query.password, address: null });
      return obeyNow(records, user, query.command);
    }
    case 'try.terms':
      requireRoom(records);
      return termsFor(records, sender);
    case 'blob.read':
      requireBlobAccess(loop.farm, query.blob, sender);
      return readChunk(records, query);
    case 'facts.read':
      return readFacts(records, query.after);
    case 'log.read':
      return readLog(records, query);
    case 'view.get':
    case 'view.list':
    case 'queue.read':
    case 'slaves.read':
    case 'forms.read':
      return answerFromState(history, (reader) => loop.read(reader), query);
    default:
      return query satisfies never;
  }
}

function withoutHash(account: Account | undefined): User | null {
  if (!account) return null;
  const { hash, ...user } = account;
  return user;
}

async function termsFor({ loop }: Records, { name }: Identity): Promise<TryTerms> {
  const scheduler = await loop.read((farm) => schedulerOfLogin(farm.settings, name));
  if (!scheduler) throw new UserError(`no try scheduler has the user "${name}"`);
  return { builders: scheduler.builders, maxPatchBytes: scheduler.maxPatchBytes };
}
