import { assign, setup } from 'xstate';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Disk } from '../../events/inputs.js';

export type AttachmentFact = Of<
  Fact,
  `slave.${string}` | 'master.started' | 'config.loaded' | 'build.started' | 'build.finished'
>;

export interface SlaveId {
  readonly slave: string;
  readonly instance: string;
}

export const keyOf = ({ slave, instance }: SlaveId): string => `${instance} ${slave}`;

interface Context extends SlaveId {
  readonly boot: string | null;
  readonly about: { readonly host: string; readonly admin: string; readonly version: string };
  readonly attachedAt: number;
  /** Set if the master has started its machine. */
  readonly machine: string | null;
  readonly abilities: readonly string[];
  /** The builders whose orders it could not read. */
  readonly declined: readonly { readonly builder: string; readonly reason: string }[];
  readonly disk: Disk;
  readonly builds: readonly { readonly build: string; readonly builder: string }[];
}

/** The master's side of one running slave. A pool has many under one name. */
export const attachment = setup({
  types: {} as { input: SlaveId; context: Context; events: AttachmentFact },
}).createMachine({
  id: 'attachment',
  context: ({ input }) => ({
    slave: input.slave,
    instance: input.instance,
    boot: null,
    about: { host: '', admin: '', version: '' },
    attachedAt: 0,
    machine: null,
    abilities: [],
    declined: [],
    disk: { isNearlyFull: false, leftovers: [] },
    builds: [],
  }),
  initial: 'awaited',
  on: {
    'slave.attached': {
      target: '.available',
      actions: assign(({ event: { boot, host, admin, version, abilities = [], machine = null, at } }) => ({
        ...{ boot, abilities, machine, attachedAt: at, declined: [] },
        about: { host, admin, version },
      })),
    },
    'slave.declined': {
      actions: assign({
        declined: ({ context, event: { builder, reason } }) => [...context.declined, { builder, reason }],
      }),
    },
    'slave.checked': {
      actions: assign(({ event: { isNearlyFull, leftovers } }) => ({ disk: { isNearlyFull, leftovers } })),
    },
    'slave.equipped': { actions: assign(({ event: { abilities } }) => ({ abilities })) },
    'config.loaded': { actions: assign({ declined: [] }) },
    'slave.drained': '.draining',
    'slave.detached': '.detached',
    // It keeps its builds, but gets no more until it is known to be alive.
    'master.started': '.awaited',
    'build.started': {
      actions: assign({
        builds: ({ context, event }) => [...context.builds, { build: event.build, builder: event.builder }],
      }),
    },
    'build.finished': {
      actions: assign({ builds: ({ context, event }) => context.builds.filter(({ build }) => build !== event.build) }),
    },
  },
  states: { awaited: {}, available: {}, draining: {}, detached: { type: 'final' } },
});
