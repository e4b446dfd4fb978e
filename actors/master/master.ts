import { assertEvent, assign, setup } from 'xstate';
import type { Config } from '../../events/config/config.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { consume, type InboxProgress, NOTHING_CONSUMED } from './inbox-progress.js';

export type MasterFact = Of<Fact, `master.${string}` | `input.${string}` | 'config.loaded'>;

/** There is one, under this key. */
export const MASTER = 'master';

interface Context extends InboxProgress {
  readonly config: Config | null;
}

export const master = setup({
  types: {} as { context: Context; events: MasterFact },
  actions: {
    consume: assign(({ context, event }) => {
      assertEvent(event, ['input.accepted', 'input.refused']);
      return consume(context, event.position);
    }),
  },
}).createMachine({
  id: 'master',
  context: { config: null, ...NOTHING_CONSUMED },
  initial: 'stopped',
  on: {
    'master.started': '.running',
    'master.stopped': '.stopped',
    'config.loaded': { actions: assign({ config: ({ event }) => event.config }) },
    'input.accepted': { actions: 'consume' },
    'input.refused': { actions: 'consume' },
  },
  states: {
    stopped: {},
    running: { on: { 'master.drained': 'draining' } },
    draining: {},
  },
});
