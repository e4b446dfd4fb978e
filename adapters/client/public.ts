// What other programs get as "buildloom/client".
import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { defer, filter, finalize, from, map, type Observable, ReplaySubject, takeUntil } from 'rxjs';
import { buildKey } from '../../events/build-name.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { parseContact } from '../../events/contact.js';
import { Count, decode } from '../../events/decode.js';
import { publicFacts } from '../../events/facts.js';
import { Command, COMMAND_ROLES } from '../../events/inputs.js';
import type { Query } from '../../events/queries.js';
import { GUEST, type Login, READING_ROLES, type Role } from '../../events/subjects.js';
import { bisections } from '../../projections/bisections.js';
import { builds } from '../../projections/builds.js';
import { tries } from '../../projections/tries.js';
import { UserError } from '../platform/system/user-error.js';
import { readStatus } from './branch-status.js';
import { readBuildLog } from './build-log.js';
import { Client } from './client.js';
import type { Connection, ConnectOptions, Fact, Receipt } from './connection.js';
import { type Controls, inboxControls, webControls } from './controls.js';
import { factsAfter } from './fact-feed.js';
import { readTestHistory } from './test-history.js';

export type { Build, Connection, ConnectOptions, Fact, Receipt } from './connection.js';

const USUAL_LOGINS: Partial<Record<Role, Partial<Login>>> = {
  status: { name: 'statusClient', password: 'clientpw' },
  change: { name: 'change', password: 'changepw' },
  debug: { name: 'debug' },
};

const BLANK_FORCE = {
  ...{ branch: null, revision: null, repository: '', project: '' },
  ...{ properties: {}, reason: '', scheduler: null, priority: null },
};

/** Logs in to a master. It rejects if that fails, and from then on reconnects by itself until it is closed. */
export async function connect({ master, role = 'status', ...given }: ConnectOptions): Promise<Connection> {
  const address = typeof master === 'string' ? parseContact(master) : null;
  if (!address) throw new UserError(`"${master}" is not a master's address; write HOST:PORT, such as 127.0.0.1:9989`);
  const { username: name = USUAL_LOGINS[role]?.name, password = USUAL_LOGINS[role]?.password } = given;
  if (name === undefined || password === undefined) {
    throw new UserError(`a ${role} login needs a ${name === undefined ? 'username' : 'password'}`);
  }
  const client = await Client.open(address, role === 'web' ? GUEST : { role, name, password });
  return connectionOver(client, role === 'web' ? webControls(client, name, password) : inboxControls(client));
}

function connectionOver(client: Client, controls: Controls): Connection {
  const closed$ = new ReplaySubject<void>(1);
  let isClosed = false;

  // A stream would otherwise take the refusal for an outage, and wait for ever.
  const requireRight = (roles: readonly Role[], deed: string): void => {
    if (isClosed) throw new UserError('the connection is closed');
    if (roles.includes(client.login.role)) return;
    throw new UserError(`a ${client.login.role} login may not ${deed}; connect with the role ${roles.join(' or ')}`);
  };
  const reader = (): Client => (requireRight(READING_ROLES, 'read'), client);
  const stream = <Value>(open: () => Observable<Value>): Observable<Value> => defer(open).pipe(takeUntil(closed$));
  const send = async (type: Command['type'], fields: object, usual: object = {}): Promise<Receipt> => {
    requireRight(COMMAND_ROLES[type], `send ${type}`);
    const defined = Object.entries(fields).filter(([, value]) => value !== undefined);
    const facts = await controls(checked(type, Command, { ...usual, ...Object.fromEntries(defined), type }));
    return { decided: facts !== undefined, facts: facts ?? [] };
  };

  return {
    head: async () => await reader().head(),
    facts: <Type extends Fact['type']>({ after, types }: { after: number; types?: readonly Type[] }) =>
      stream(() => {
        const stranger = types?.find((type) => !Object.hasOwn(publicFacts, type));
        if (stranger !== undefined) throw new UserError(`there is no type of fact "${stranger}"`);
        return factsAfter(reader(), checked('after', Count, after)).pipe(
          filter((fact): fact is Fact<Type> => types?.some((type) => type === fact.type) ?? true),
        );
      }),
    builds: async ({ builder, limit } = {}) => (await reader().list(builds, builder, limit)).rows,
    build: async (build) => await reader().get(builds, buildKey(build)),
    status: async ({ branch } = {}) => await readStatus(reader(), branch ?? null),
    tests: async (selection) => await readTestHistory(reader(), selection),
    bisection: async (build) => await reader().get(bisections, buildKey(build)),
    tryJob: async (job) => await reader().get(tries, `${job}`),
    log: (request) =>
      stream(() => {
        const own = new StoppableClient(reader().link, client.login);
        return from(readBuildLog(own, request)).pipe(
          filter((piece) => piece.kind === 'output'),
          map(({ bytes }) => bytes),
          finalize(() => own.stop()),
        );
      }),
    sendChange: (change) => send('change.submit', change, BLANK_CHANGE),
    force: (request) => send('build.force', request, BLANK_FORCE),
    rebuild: (build) => send('build.rebuild', build, { reason: '' }),
    cancel: (target) =>
      send('number' in target ? 'build.cancel' : 'request' in target ? 'request.cancel' : 'try.cancel', target),
    close() {
      isClosed = true;
      closed$.next();
      return client.close();
    },
  };
}

function checked<Value>(what: string, codec: t.Decoder<unknown, Value>, value: unknown): Value {
  const decoded = decode(codec, value);
  if (E.isLeft(decoded)) throw new UserError(`${what}: ${decoded.left}`);
  return decoded.right;
}

/** Following a log outlasts any outage, so only a fault of another kind ends it once nobody listens. */
class StoppableClient extends Client {
  private isStopped = false;

  stop(): void {
    this.isStopped = true;
  }

  override ask<A>(query: Query, codec: t.Decoder<unknown, A>): Promise<A> {
    return this.isStopped ? Promise.reject(new Error('nobody listens')) : super.ask(query, codec);
  }
}
