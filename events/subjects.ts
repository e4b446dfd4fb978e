// Who sent a message is the subject that it came on: the broker lets each login publish under its own name only.
export const ROLES = ['slave', 'change', 'status', 'try', 'debug', 'admin', 'web'] as const;
export type Role = (typeof ROLES)[number];

/** These roles' inputs are stored in the inbox. A slave keeps its own until the master has taken them. */
export const INBOX_ROLES: readonly Role[] = ['change', 'try', 'debug', 'admin'];

/** These roles may follow the facts, and read the views and the logs. */
export const READING_ROLES: readonly Role[] = ['status', 'try', 'debug'];

export interface Identity {
  readonly role: Role;
  readonly name: string;
}

export interface Login extends Identity {
  readonly password: string;
}

/** The broker cannot check a web user's password, so web users come in by this open login, and the master checks. */
export const GUEST: Login = { role: 'web', name: 'guest', password: 'guest' };

export const natsUser = ({ role, name }: Identity): string => `${role}.${name}`;

/** Any name as one token of a subject. */
const token = (name: string): string =>
  encodeURIComponent(name.replace(/\p{Cs}/gu, '\ufffd')).replace(
    /[.*!~'()]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );

const own = (kind: string, { role, name }: Identity): string => `bb.${kind}.${role}.${token(name)}`;

export interface LogAddress {
  readonly slave: string;
  readonly build: string;
  readonly step: number;
  readonly log: string;
}

export const subjects = {
  journal: 'bb.journal',
  snapshot: 'bb.snapshot',
  inbox: (sender: Identity): string => own('inbox', sender),
  inboxOfRole: (role: Role): string => `bb.inbox.${role}.*`,
  letters: 'bb.inbox.>',
  query: (sender: Identity): string => own('query', sender),
  queries: 'bb.query.*.*',
  replyPrefix: (sender: Identity): string => own('reply', sender),
  orders: (slave: string, instance: string): string => `bb.slave.${token(slave)}.${instance}`,
  status: (factType: string): string => `bb.status.${factType}`,
  log: ({ slave, build, step, log }: LogAddress): string => `bb.log.${token(slave)}.${build}.${step}.${token(log)}`,
  logsOf: (slave: string): string => `bb.log.${token(slave)}.>`,
  logsOfBuild: (slave: string, build: string): string => `bb.log.${token(slave)}.${build}.>`,
  logs: 'bb.log.>',
  logPacks: 'bb.packed.logs',
  logIndex: (shard: number | '*'): string => `bb.packed.index.${shard}`,
  blob: (owner: Identity | null, hash: string, chunk: number | '*'): string =>
    `${owner ? own('blob', owner) : 'bb.blob.master.master'}.${hash}.${chunk}`,
  blobsOf: (owner: Identity): string => `${own('blob', owner)}.>`,
  blobs: 'bb.blob.>',
  firstChunks: 'bb.blob.*.*.*.0',
  /** Where a stream tells masters that it has stored a message of this subject. */
  stored: (subject: string): string => subject.replace(/^bb\./, 'bb.stored.'),
};

export const buildOfLog = (subject: string): string => subject.split('.')[3] ?? '';

/** The sender of a message on an inbox or query subject. */
export function senderOf(subject: string): Identity | null {
  const [, , roleToken, name] = subject.split('.');
  const role = ROLES.find((known) => known === roleToken);
  try {
    return role && name ? { role, name: decodeURIComponent(name) } : null;
  } catch {
    return null;
  }
}

/** Null unless it is just the subject that a client would have made. */
export function blobNameOf(firstChunk: string): { owner: Identity | null; hash: string } | null {
  const [owner, hash = ''] = [senderOf(firstChunk), firstChunk.split('.')[4]];
  const isCertain = /^[\da-f]{64}$/.test(hash) && !owner?.name.includes('\ufffd');
  return isCertain && subjects.blob(owner, hash, 0) === firstChunk ? { owner, hash } : null;
}

/** The broker does not check a reply subject, so the master must, or anyone could have it speak anywhere. */
export const mayAnswerOn = (subject: string, sender: Identity): boolean =>
  subject.startsWith(`${subjects.replyPrefix(sender)}.`) && /^[\w.%-]{1,1024}$/.test(subject);

export function permissionsOf(login: Identity): { publish: string[]; subscribe: string[] } {
  const publish = [subjects.query(login)];
  const subscribe = [`${subjects.replyPrefix(login)}.>`];
  if (login.role === 'slave' || INBOX_ROLES.includes(login.role)) publish.push(subjects.inbox(login));
  if (login.role === 'try' || login.role === 'slave') publish.push(subjects.blobsOf(login));
  if (READING_ROLES.includes(login.role)) subscribe.push(subjects.status('>'));
  if (login.role === 'slave') {
    publish.push(subjects.logsOf(login.name));
    subscribe.push(subjects.orders(login.name, '*'));
  }
  return { publish, subscribe };
}
