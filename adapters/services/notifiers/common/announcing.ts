import { setImmediate as nextTurn } from 'node:timers/promises';
import { buildKey, builds } from '../../../../projections/builds.js';
import { type NoticeRules, noticeOf, type Receiver } from './notice.js';
import type { NotifierContext, Outlet } from './outlet.js';

/** The outlet of a notifier that tells a receiver of finished builds, as its `builders`, `mode` and `tries` say. */
export const announcing = (
  rules: NoticeRules,
  { master: { history }, webUrl }: NotifierContext,
  receiver: Receiver,
): Outlet => ({
  noticesFor(fact) {
    if (fact.type !== 'build.finished' || rules.builders?.includes(fact.builder) === false) return [];
    const { seq, builder, number } = fact;
    const build = history.get(builds, buildKey(fact));
    const deliver = async (topics: readonly string[], signal: AbortSignal): Promise<boolean> => {
      // The master's own work goes first, however long the backlog.
      await nextTurn();
      const notice = noticeOf(history, rules, { seq, builder, number }, webUrl());
      return notice !== null && !signal.aborted && receiver.send(notice, topics, signal);
    };
    return build ? [{ builder, number, topics: receiver.topicsOf(build), deliver }] : [];
  },
});
