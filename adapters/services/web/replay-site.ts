import type { FastifyInstance } from 'fastify';
import { Farm } from '../../../actors/master/farm.js';
import { applyFact } from '../../../actors/master/routing.js';
import { type Fact, toPublic } from '../../../events/facts.js';
import type { Query } from '../../../events/queries.js';
import { API } from '../../client/web-api.js';
import { UserError } from '../../platform/system/user-error.js';
import { openDatabase } from '../../store/history/database.js';
import { History } from '../../store/history/history.js';
import { getRow, listRows, searchRows } from '../../store/history/view-answers.js';
import { answerFromActors } from '../master-api/actor-answers.js';
import { countIn, found, numberIn } from './http.js';
import { addReadRoutes } from './read-routes.js';

/** The web status as it was after any fact. Going forward applies the facts between, and going back starts over. */
export function addReplayRoutes(server: FastifyInstance, facts: readonly Fact[]): void {
  const history = new History(openDatabase(':memory:'));
  // Before its first configuration a farm has nothing to show.
  const earliest = facts.findIndex(({ type }) => type === 'config.loaded') + 1;
  let farm = new Farm();
  const travelTo = (seq: number): void => {
    if (seq < farm.last.seq) {
      farm = new Farm();
      history.clear();
    }
    for (const fact of facts.slice(farm.last.seq, seq)) {
      applyFact(farm, fact);
      history.apply(fact);
    }
  };
  travelTo(facts.length);
  addReadRoutes(server, (request) => (query) => {
    travelTo(Math.max(earliest, countIn(request, 'at') ?? facts.length));
    return Promise.resolve(answerFromReplay(history, farm, query));
  });
  server.get(`${API}/facts/:number`, (request) => toPublic(found(facts[numberIn(request) - 1], 'such fact')));
}

function answerFromReplay(history: History, farm: Farm, query: Query): unknown {
  switch (query.type) {
    case 'view.get':
      return getRow(history, query);
    case 'view.list':
      return listRows(history, query);
    case 'view.search':
      return searchRows(history, farm.settings.config, query);
    case 'log.read':
    case 'blob.read':
    case 'artifacts.find':
    case 'cache.find':
    case 'cache.save':
    case 'masterStep.open':
    case 'masterStep.exchange':
      throw new UserError('an exported journal holds no logs, patches or artifacts');
    case 'master.ping':
    case 'facts.read':
    case 'usage.read':
    case 'try.terms':
    case 'users.get':
    case 'admin.command':
    case 'web.command':
    case 'debug.reload':
    case 'debug.poke':
    case 'debug.ping':
      throw new UserError(`only a running master can answer ${query.type}`);
    default:
      return answerFromActors(farm, history, query);
  }
}
