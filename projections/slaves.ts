import { produce } from 'immer';
import * as t from 'io-ts';
import { Count, oneOf } from '../events/decode.js';
import type { Projection } from './projection.js';

const SlaveRow = t.type({
  slave: t.string,
  instance: t.string,
  state: oneOf(['attached', 'draining']),
  host: t.string,
  admin: t.string,
  version: t.string,
  attachedAt: Count,
});
export type SlaveRow = t.TypeOf<typeof SlaveRow>;

/** The slaves that are attached. */
export const slaves: Projection<SlaveRow> = {
  name: 'slaves',
  version: 1,
  row: SlaveRow,
  keysOf: (fact) => ('slave' in fact && !('build' in fact) ? [`${fact.slave}/${fact.instance}`] : []),
  groupOf: (row) => row.slave,
  fold(row, fact) {
    if (fact.type === 'slave.attached') {
      const { slave, instance, host, admin, version, at } = fact;
      return { slave, instance, state: 'attached', host, admin, version, attachedAt: at };
    }
    if (fact.type === 'slave.declined' || fact.type === 'slave.checked' || fact.type === 'slave.equipped') return row;
    if (fact.type !== 'slave.drained' || !row) return undefined;
    return produce(row, (slave) => {
      slave.state = 'draining';
    });
  },
};
