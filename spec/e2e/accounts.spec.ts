import test from 'ava';
import { connect } from 'nats';
import { Broker } from '../../adapters/broker/broker.js';
import { Stream } from '../../adapters/nats/stream.js';
import { declareStreams } from '../../adapters/nats/streams.js';
import { freeLoopbackAddress } from '../../adapters/system/ports.js';
import { formatAddress } from '../../events/address.js';
import { ROLES } from '../../events/subjects.js';
import { defaultConfig } from '../support/config.js';
import { Sandbox } from '../support/sandbox.js';

/** A broker with the login "me" in every role, and a way to connect as one with the plain NATS client. */
async function brokerFor(t) {
  const address = await freeLoopbackAddress();
  const logins = ROLES.map((role) => ({ role, name: 'me', password: 'pw' }));
  const broker = await Broker.start(new Sandbox(t).root, address, logins, () => {});
  t.teardown(() => broker.stop());
  const logIn = async (role: string) => {
    const options = { servers: formatAddress(address), resolve: false, inboxPrefix: `bb.reply.${role}.me` };
    const connection = await connect({ ...options, user: `${role}.me`, pass: 'pw' });
    t.teardown(() => connection.close());
    return connection;
  };
  return { broker, logIn };
}

const READERS = ['status', 'try', 'debug'];

/** Who may do what, where ROLE stands for the login's own. */
const RIGHTS = {
  'publish bb.inbox.ROLE.me': ['slave', 'change', 'try', 'debug', 'admin'],
  'publish bb.inbox.ROLE.other': [],
  'publish bb.query.ROLE.me': ROLES,
  'publish bb.query.ROLE.other': [],
  'publish bb.log.me.build.0.stdio': ['slave'],
  'publish bb.log.other.build.0.stdio': [],
  'publish bb.blob.ROLE.me.hash.0': ['slave', 'try'],
  'publish bb.blob.ROLE.other.hash.0': [],
  'publish bb.slave.me.instance': [],
  'publish bb.status.build.finished': [],
  'publish bb.reply.ROLE.other.1': [],
  'publish bb.journal': [],
  'publish $JS.API.STREAM.INFO.JOURNAL': [],
  'subscription bb.status.>': READERS,
  'subscription bb.slave.me.instance': ['slave'],
  'subscription bb.slave.other.instance': [],
  'subscription bb.reply.ROLE.me.1': ROLES,
  'subscription bb.reply.ROLE.other.1': [],
  'subscription bb.inbox.>': [],
  'subscription bb.query.>': [],
  'subscription bb.log.>': [],
  'subscription >': [],
};

test.serial('each role may use its own subjects and no others', async (t) => {
  const { logIn } = await brokerFor(t);
  for (const role of ROLES) {
    const connection = await logIn(role);
    const statuses = connection.status();
    const attempts = Object.entries(RIGHTS).map(([act, roles]) => ({ act: act.replace('ROLE', role), roles }));
    for (const [operation, subject] of [...attempts.map(({ act }) => act.split(' ')), ['publish', 'last']]) {
      if (operation === 'publish') connection.publish(subject);
      else connection.subscribe(subject, { callback: () => {} });
    }
    const refused = [];
    for await (const { permissionContext } of statuses) {
      if (permissionContext?.subject === 'last') break;
      if (permissionContext) refused.push(`${permissionContext.operation} ${permissionContext.subject}`);
    }
    t.deepEqual(
      refused,
      attempts.flatMap(({ act, roles }) => (roles.includes(role) ? [] : act)),
      role,
    );
  }
});

test.serial('an acknowledgement that is aimed at the journal does not reach it', async (t) => {
  const { broker, logIn } = await brokerFor(t);
  const link = await broker.connect('store');
  t.teardown(() => link.close());
  await declareStreams(link, defaultConfig);
  const hook = await logIn('change');
  hook.publish('bb.inbox.change.me', '{}', { reply: 'bb.journal' });
  t.like((await hook.request('bb.inbox.change.me', '{}')).json(), { stream: 'INBOX', seq: 2 });
  t.is((await new Stream(link, 'JOURNAL').range()).last, 0);
});
