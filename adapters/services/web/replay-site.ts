import type { FastifyInstance } from 'fastify';
import { Farm } from '../../../actors/master/farm.js';
import { applyFact } from '../../../actors/master/routing.js';
import { type Fact, toPublic } from '../../../events/facts.js';
import { API } from '../../client/web-api.js';
import { openDatabase } from '../../store/history/database.js';
import { History } from '../../store/history/history.js';
import { answerFromState } from '../../store/history/state-answers.js';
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
    return Promise.resolve(answerFromState(history, (read) => read(farm), query));
  });
  server.get(`${API}/facts/:number`, (request) => toPublic(found(facts[numberIn(request) - 1], 'such fact')));
}
