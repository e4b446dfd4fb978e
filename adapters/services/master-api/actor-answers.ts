// The answers that come from the actors, and so are the same for a master and a replay.
import type { Farm } from '../../../actors/master/farm.js';
import {
  buildersReport,
  forceForms,
  queueReport,
  slavesReport,
  statusReport,
  stepsAhead,
} from '../../../actors/master/reports.js';
import type { Of } from '../../../events/decode.js';
import type { Query } from '../../../events/queries.js';
import type { History } from '../../store/history/history.js';
import { rememberedIn } from '../../store/history/view-answers.js';

type Subject = 'queue' | 'slaves' | 'builders' | 'plan' | 'status' | 'flaky' | 'forms';

export function answerFromActors(farm: Farm, history: History, query: Of<Query, `${Subject}.read`>): unknown {
  switch (query.type) {
    case 'queue.read':
      return queueReport(farm, query);
    case 'slaves.read':
      return slavesReport(farm);
    case 'builders.read':
      return buildersReport(farm, query);
    case 'plan.read':
      return stepsAhead(farm, query);
    case 'status.read':
      return statusReport(farm, query, rememberedIn(history));
    case 'flaky.read':
      return farm.flakyTests.marksOf(query.builder);
    case 'forms.read':
      return forceForms(farm, query.builder);
  }
}
