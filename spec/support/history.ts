import { openDatabase } from '../../adapters/store/history/database.js';
import { History } from '../../adapters/store/history/history.js';

export function historyOf(journal, { saveEach = false } = {}) {
  const history = new History(openDatabase(':memory:'));
  for (const fact of journal) {
    history.apply(fact);
    if (saveEach) history.save();
  }
  return history;
}
