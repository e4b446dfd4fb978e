import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PendingNotice } from '../../../../actors/notices/backlog.js';
import { buildKey } from '../../../../events/build-name.js';
import type { Of } from '../../../../events/decode.js';
import type { PublicFact } from '../../../../events/facts.js';
import { pages } from '../../../../events/pages.js';
import { builds } from '../../../../projections/builds.js';
import { type NoticeRules, noticeId, noticeOf, type Receiver } from './notice.js';
import type { NotifierContext, Outlet } from './outlet.js';

/** The outlet of a notifier that tells a receiver of finished builds, as its `builders`, `mode` and `tries` say. */
export const announcing = (
  rules: NoticeRules,
  { master: { history }, webUrl }: NotifierContext,
  receiver: Receiver,
): Outlet => ({
  noticesFor(fact) {
    if (fact.type !== 'build.finished' && fact.type !== 'bisection.finished') return [];
    if (rules.builders?.includes(fact.builder) === false) return [];
    if (fact.type === 'bisection.finished') return culpritNotices(rules, fact, receiver, webUrl);
    const { seq, builder, number } = fact;
    const build = history.get(builds, buildKey(fact));
    const deliver = async (topics: readonly string[], signal: AbortSignal): Promise<boolean> => {
      // The master's own work goes first, however long the backlog.
      await nextTurn();
      const notice = noticeOf(history, rules, { seq, builder, number }, webUrl());
      return notice !== null && !signal.aborted && receiver.send(notice, topics, signal);
    };
    return build && !build.purpose ? [{ builder, number, topics: receiver.topicsOf(build), deliver }] : [];
  },
});

function culpritNotices(
  rules: NoticeRules,
  { seq, at, builder, number, branch, culprit, failures }: Of<PublicFact, 'bisection.finished'>,
  { culprits }: Receiver,
  webUrl: NotifierContext['webUrl'],
): PendingNotice[] {
  if (!culprit || !culprits) return [];
  const deliver: PendingNotice['deliver'] = (topics, signal) => {
    const site = webUrl();
    const about = {
      id: noticeId(rules, `bisection ${seq} ${at}`),
      url: site && site + pages.build({ builder, number }),
    };
    return culprits.send({ ...about, builder, number, branch, culprit, failures }, topics, signal);
  };
  return [{ builder, number, topics: culprits.topicsOf(culprit), deliver }];
}
