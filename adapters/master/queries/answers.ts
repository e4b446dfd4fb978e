import { schedulerOfLogin } from '../../../actors/master/rules/tries.js';
import type { Account } from '../../../actors/master/users.js';
import { webUrlOf } from '../../../events/config/status.js';
import type { Pong, Query } from '../../../events/queries.js';
import type { Identity } from '../../../events/subjects.js';
import type { TryTerms } from '../../../events/try-job.js';
import type { User } from '../../../events/users.js';
import { UserError } from '../../platform/system/user-error.js';
import { answerFromActors } from '../../services/master-api/actor-answers.js';
import { obeyNow, requireRoom } from '../../services/master-api/commands.js';
import type { MasterApi } from '../../services/master-api/master-api.js';
import { logInWebUser, obeyWebUser } from '../../services/master-api/web-users.js';
import type { MasterSteps } from '../../services/master-steps/master-steps.js';
import { getRow, listRows, searchRows } from '../../store/history/view-answers.js';
import type { Link } from '../../store/nats/link.js';
import { findArtifacts } from './artifact-search.js';
import { requireBlobAccess } from './blob-access.js';
import { findCache, saveCache } from './cache-entries.js';
import { pingBuilder } from './ping.js';
import { readChunk, readLog } from './stored-pages.js';
import { readUsage } from './usage.js';

/** What a few queries need, and no service does. */
export interface QueryExtras {
  readonly farmLink: Link;
  readonly storeLink: Link;
  /** Rejects with what is wrong. */
  readonly reload: () => Promise<void>;
  readonly masterSteps: () => MasterSteps;
  readonly pokeIrc: () => Promise<string[]>;
}

export async function answer(master: MasterApi, extras: QueryExtras, query: Query, sender: Identity): Promise<unknown> {
  const { history } = master;
  switch (query.type) {
    case 'master.ping':
      return {
        seq: history.mark.seq,
        url: webUrlOf(master.farm.settings.config),
        trouble: master.trouble(),
      } satisfies Pong;
    case 'debug.reload':
      return extras.reload().then(() => null);
    case 'debug.poke':
      return extras.pokeIrc();
    case 'debug.ping':
      return pingBuilder(master.farm, extras.farmLink, query.builder);
    case 'users.get':
      return master.read(({ users }) => query.ids.map((id) => withoutHash(users.resolve(id))));
    case 'artifacts.find':
      return findArtifacts(history, query, sender.name);
    case 'cache.find':
      return findCache(master, query, sender.name);
    case 'cache.save':
      return saveCache(master, query, sender.name);
    case 'masterStep.open':
      return extras.masterSteps().open(query, sender.name);
    case 'masterStep.exchange':
      return extras.masterSteps().exchange(query, sender.name);
    case 'admin.command':
      return obeyNow(master, sender, query.command);
    case 'web.command': {
      const user = await logInWebUser(master, { name: query.username, password: query.password, address: null });
      return obeyWebUser(master, user, query.command);
    }
    case 'try.terms':
      requireRoom(master);
      return termsFor(master, sender);
    case 'blob.read':
      requireBlobAccess(master.farm, query.blob, sender);
      return readChunk(master, query, sender);
    case 'facts.read':
      return master.readFacts(query.after, sender.role);
    case 'log.read':
      return readLog(master, query, sender);
    case 'view.get':
      return getRow(history, query);
    case 'view.list':
      return listRows(history, query);
    case 'view.search':
      return searchRows(history, master.farm.settings.config, query);
    case 'usage.read':
      return readUsage(master, extras.storeLink);
    default:
      return master.read((farm) => answerFromActors(farm, history, query));
  }
}

function withoutHash(account: Account | undefined): User | null {
  if (!account) return null;
  const { hash, ...user } = account;
  return user;
}

async function termsFor(master: MasterApi, { name }: Identity): Promise<TryTerms> {
  const scheduler = await master.read((farm) => schedulerOfLogin(farm.settings, name));
  if (!scheduler) throw new UserError(`no try scheduler has the user "${name}"`);
  return { builders: scheduler.builders, maxPatchBytes: scheduler.maxPatchBytes };
}
