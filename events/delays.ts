// Why requests wait, as data, and the one place that puts it into words.
import * as t from 'io-ts';
import { list, messages, nullable } from './decode.js';

/** `upgrade` says which attached slave could take the requests if it were newer. */
const ofSlaves = { slaves: list(t.string), upgrade: nullable(t.string) };

export const Hindrance = messages({
  noSlave: ofSlaves,
  busy: ofSlaves,
  /** `slave` is set for a lock that counts on each slave, and `next` for an earlier waiter. */
  lock: { lock: t.string, slave: nullable(t.string), holders: list(t.string), next: nullable(t.string) },
  stopping: {},
});
export type Hindrance = t.TypeOf<typeof Hindrance>;

export function explainHindrance(hindrance: Hindrance, tense: 'present' | 'past' = 'present'): string {
  const [is, are] = tense === 'present' ? ['is', 'are'] : ['was', 'were'];
  switch (hindrance.type) {
    case 'noSlave':
      if (hindrance.upgrade !== null) return `no attached slave ${is} new enough; ${hindrance.upgrade}`;
      return `no slave ${is} attached (${hindrance.slaves.join(', ')})`;
    case 'busy':
      return `all slaves ${are} busy (${hindrance.slaves.join(', ')})${hindrance.upgrade ? `; ${hindrance.upgrade}` : ''}`;
    case 'lock': {
      const { lock, slave, holders, next } = hindrance;
      const who = [holders.length > 0 && `held by ${holders.join(', ')}`, next && `${next} ${is} next`];
      return `lock ${lock}${slave === null ? '' : ` on ${slave}`}: ${who.filter(Boolean).join('; ')}`;
    }
    case 'stopping':
      return `the master ${is} stopping`;
  }
}
