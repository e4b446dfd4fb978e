// The whole farm as a replay has left it.
import type { Farm } from '../../actors/master/farm.js';
import { queueReport } from '../../actors/master/reports.js';
import type { History } from '../../adapters/store/history/history.js';
import type { QueuePage } from '../../events/queries.js';
import { VIEWS } from '../../projections/views.js';
import { localTime, say, sayTable } from '../shared/output.js';
import { sayQueue } from '../shared/queue-text.js';
import { actorLines } from './actors.js';
import { sayView } from './views.js';

const NEWEST_ROWS = 10;

const waitingIn = (farm: Farm): QueuePage =>
  farm.master.context.config ? queueReport(farm) : { total: 0, waiting: [] };

export const wholeMoment = (farm: Farm, history: History): object => ({
  ...history.mark,
  actors: farm.census(),
  queue: waitingIn(farm),
  views: Object.fromEntries(VIEWS.map((view) => [view.name, [...history.all(view)]])),
});

export function sayMoment(farm: Farm, history: History): void {
  const { seq, at } = history.mark;
  const heading = (title: string): void => ['', `== ${title}`].forEach(say);
  say(seq === 0 ? 'before the first fact' : `after fact ${seq}, at ${localTime(at)}`);
  heading('actors');
  sayTable([['ACTOR', 'NAME', 'STATE', 'CONTEXT'], ...actorLines(farm)]);
  heading('what waits');
  sayQueue(waitingIn(farm), at);
  for (const view of VIEWS) {
    heading(`view ${view.name}`);
    sayView(history, view, NEWEST_ROWS);
  }
}
