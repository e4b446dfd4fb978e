// Why requests wait, as data, and the one place that puts it into words.
import * as t from 'io-ts';
import { list, messages, nullable, omissible, oneOf } from './decode.js';
import { describePause, describePaused, Pause } from './pause.js';

export const DelayCause = oneOf(['noSlave', 'busy', 'lock', 'stopping']);
export type DelayCause = t.TypeOf<typeof DelayCause>;

/** `upgrade` says which attached slave could take the requests if it were newer or had a container engine, and `fullDisks` which if they had room. */
const ofSlaves = {
  slaves: list(t.string),
  upgrade: nullable(t.string),
  fullDisks: list(t.string),
  /** Of the first few slaves that could take them otherwise. */
  pauses: omissible(list(Pause)),
};

const DISKS_NAMED = 5;

export const Hindrance = messages({
  noSlave: ofSlaves,
  busy: ofSlaves,
  /** `slave` is set for a lock that counts on each slave, and `next` for an earlier waiter. */
  lock: { lock: t.string, slave: nullable(t.string), holders: list(t.string), next: nullable(t.string) },
  stopping: {},
  paused: { pause: Pause },
});
export type Hindrance = t.TypeOf<typeof Hindrance>;

export function explainHindrance(hindrance: Hindrance, tense: 'present' | 'past' = 'present'): string {
  const [is, are] = tense === 'present' ? ['is', 'are'] : ['was', 'were'];
  const told = (pause: Pause): string => `${describePaused(pause)} ${is} ${describePause(pause)}`;
  switch (hindrance.type) {
    case 'noSlave':
    case 'busy': {
      const { type, slaves, upgrade, fullDisks, pauses = [] } = hindrance;
      const full =
        fullDisks.length > 0 &&
        `the disk ${is} nearly full for the slave ${fullDisks.slice(0, DISKS_NAMED).join(', ')}`;
      const absent = upgrade
        ? `no attached slave ${is} ${upgrade.startsWith('upgrade') ? 'new enough' : 'equipped for it'}`
        : !full && pauses.length === 0 && `no slave ${is} attached (${slaves.join(', ')})`;
      return [
        type === 'busy' ? `all slaves ${are} busy (${slaves.join(', ')})` : absent,
        upgrade,
        full,
        ...pauses.map(told),
      ]
        .filter(Boolean)
        .join('; ');
    }
    case 'lock': {
      const { lock, slave, holders, next } = hindrance;
      const who = [holders.length > 0 && `held by ${holders.join(', ')}`, next && `${next} ${is} next`];
      return `lock ${lock}${slave === null ? '' : ` on ${slave}`}: ${who.filter(Boolean).join('; ')}`;
    }
    case 'paused':
      return told(hindrance.pause);
    case 'stopping':
      return `the master ${is} stopping`;
  }
}
