import * as t from 'io-ts';
import { changeFields } from './change.js';
import { Integer } from './config/schema.js';
import { Count, list, type MessageOf, messages, nullable, omissible, oneOf, Token } from './decode.js';
import { MachineId } from './machine.js';
import { Pausable } from './pause.js';
import { Report } from './progress.js';
import { Properties } from './properties.js';
import type { Role } from './subjects.js';
import { tryFields } from './try-job.js';
import { Attribute, PasswordHash } from './users.js';

const WebLogin = t.strict({ name: t.string, hash: PasswordHash });

/** Without a `kind`, the name must be only a slave's or only a builder's. The start of an `instance` is enough. */
const pauseTarget = { kind: nullable(Pausable), name: t.string, instance: nullable(t.string) };

const commands = {
  'change.submit': { ...changeFields, when: nullable(Count) },
  'try.submit': tryFields,
  'try.cancel': { job: Count },
  'build.force': {
    builder: t.string,
    scheduler: nullable(t.string),
    reason: t.string,
    branch: nullable(t.string),
    revision: nullable(t.string),
    repository: t.string,
    project: t.string,
    priority: nullable(Integer),
    properties: Properties,
  },
  'build.rebuild': { builder: t.string, number: Count, reason: t.string },
  'build.cancel': { builder: t.string, number: Count },
  'request.cancel': { request: Count },
  'pause.start': { ...pauseTarget, drain: t.boolean, reason: t.string },
  'pause.end': pauseTarget,
  'user.add': {
    users: list(t.strict({ identifier: t.string, attributes: list(Attribute) })),
    login: omissible(WebLogin),
  },
  'user.update': {
    users: list(t.strict({ id: t.string, identifier: nullable(t.string), attributes: list(Attribute) })),
    login: nullable(WebLogin),
  },
  'user.remove': { ids: list(t.string) },
};

/** What a client asks of the master through the inbox. */
export const Command = messages(commands);
export type Command = MessageOf<typeof commands>;

export const COMMAND_ROLES: Readonly<Record<Command['type'], readonly Role[]>> = {
  'change.submit': ['change', 'debug'],
  'try.submit': ['try'],
  'try.cancel': ['try', 'debug', 'web'],
  'build.force': ['debug', 'web'],
  'build.rebuild': ['debug', 'web'],
  'build.cancel': ['debug', 'web'],
  'request.cancel': ['debug', 'web'],
  'pause.start': ['debug', 'web'],
  'pause.end': ['debug', 'web'],
  'user.add': ['admin'],
  'user.update': ['admin'],
  'user.remove': ['admin'],
};

/** The broker uses a stored message's own reply subject for its acknowledgement, so the answer needs another. */
export const Letter = t.strict({ replyTo: nullable(t.string), command: t.unknown });

/** An order that a slave will not obey, either since it cannot read it or since it has run that build before. */
export const Decline = t.strict({ build: Token, unreadable: nullable(t.string) });
export type Decline = t.TypeOf<typeof Decline>;

/** `leftovers` are the removed builders whose directories the slave still has. */
export const Disk = t.strict({ isNearlyFull: t.boolean, leftovers: list(t.string) });
export type Disk = t.TypeOf<typeof Disk>;

const slaveInputs = {
  /** A slave's heartbeat. `instance` outlives its process and `boot` does not. */
  'slave.greet': {
    instance: Token,
    boot: Token,
    intent: oneOf(['work', 'drain', 'leave']),
    holding: list(Token),
    host: t.string,
    admin: t.string,
    version: t.string,
    /** A slave that names none is of the first release. */
    abilities: omissible(list(t.string)),
    /** For each build that it holds, the last step whose start the master has acknowledged. */
    reported: omissible(list(t.strict({ build: Token, step: Count }))),
    declined: omissible(list(Decline)),
    /** The machine that the master has started for it. */
    machine: omissible(MachineId),
    disk: omissible(Disk),
  },
  'build.report': { build: Token, reports: list(Report), boot: omissible(Token), disk: omissible(Disk) },
};

export const SlaveInput = messages(slaveInputs);
export type SlaveInput = MessageOf<typeof slaveInputs>;

/** With `isCopy`, another running slave has this one's instance, and this one must take a new one. */
export const Welcome = t.exact(
  t.intersection([
    t.type({ leaseMs: Count }),
    t.partial({ isCopy: t.boolean, removedBuilders: list(t.string), wantsEngine: t.boolean }),
  ]),
);
export type Welcome = t.TypeOf<typeof Welcome>;

/** The answer to a command: the first few public facts that it led to. */
export const Consequences = list(t.unknown);

/** How the master answers every input and query. */
/** With `isTemporary`, the same query will be answered later. */
export const Answer = t.union([
  t.exact(t.intersection([t.type({ refused: t.string }), t.partial({ isTemporary: t.boolean })])),
  t.strict({ result: t.unknown }),
]);
export type Answer = t.TypeOf<typeof Answer>;
