import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { checkConfig } from '../../events/config/check.js';
import { Config } from '../../events/config/config.js';
import { withoutPasswords } from '../../events/config/logins.js';
import { decodeForJournal, listOf, optional, Password, section, Text } from '../../events/config/schema.js';
import { withoutUrlPasswords } from '../../events/urls.js';

const LOOKS_LIKE_A_CREDENTIAL = /pass|secret|token|credential|auth|cookie|key$|^users$|^pw|url$/i;

/** Keys that only look like one. */
const HARMLESS = [
  /(^|\.)tls\.key$/, // the name of a file
  /\.cache\.key$/, // the name of a cache
  /^roles\.users$/, // the names of people
  /^secrets$|\.(inRepo|function)\.secrets$/, // the names of secrets
  /\.steps\.\w+\.repourl$/, // a slave needs it, so a login in it gets a warning
];

/** An address may be recorded, but not a login in it. */
const samplesFor = (key) =>
  /url$/i.test(key) ? ['https://me:hush@example.org/api/v1'] : ['hush', { alice: 'hush' }, ['hush']];

const errorsOf = (codec, value) =>
  E.match(
    (errors) => errors,
    () => [],
  )(codec.decode(value));

/** Every key at every depth, with its codec. A codec shows them by refusing an object in which each is a symbol. */
function* keysOf(codec, path = '', above = []) {
  if (above.includes(codec)) return;
  for (const wrap of [(entry) => entry, (entry) => [entry]]) {
    const refusal = errorsOf(codec, wrap({ type: '' })).find(({ context }) => context.at(-1).key === 'type');
    const types = /is not one of ([\w, ]+)/.exec(refusal?.message ?? '')?.[1].split(', ') ?? [undefined];
    for (const type of types) {
      const symbols = new Proxy({}, { get: (_, key) => (key === 'type' && type ? type : Symbol()) });
      for (const { context } of errorsOf(codec, wrap(symbols))) {
        const { key, type: inner } = context.findLast(({ key }) => key !== '') ?? context[0];
        if (/^\d*$/.test(key)) continue;
        const here = [path, type, key].filter(Boolean).join('.');
        yield { path: here, key, codec: inner };
        yield* keysOf(inner, here, [...above, codec]);
      }
    }
  }
}

const leaks = (key, codec) =>
  samplesFor(key).some((sample) => {
    const recorded = decodeForJournal(codec, sample);
    return E.isRight(recorded) && JSON.stringify(recorded.right).includes('hush');
  });

const suspects = (codec) =>
  [...keysOf(codec)].filter(
    ({ path, key }) => LOOKS_LIKE_A_CREDENTIAL.test(key) && !HARMLESS.some((it) => it.test(path)),
  );

const unmarked = (codec) => suspects(codec).flatMap(({ path, key, codec }) => (leaks(key, codec) ? path : []));

test('every key that looks like a credential has a codec that hides it', (t) => {
  const paths = suspects(Config).map(({ path }) => path);
  for (const path of ['debugPassword', 'nats.password', 'status.giteaStatus.token', 'schedulers.tryUserpass.users']) {
    t.true(paths.includes(path), path);
  }
  t.deepEqual(unmarked(Config), []);
});

test('a new credential is hidden by its codec alone, and one that is not marked is found', (t) => {
  const Later = section({ chats: listOf(section({ login: optional(section({ pass: Password, apiKey: Text })) })) });
  t.deepEqual(unmarked(Later), ['chats.login.apiKey']);
  const written = { chats: [{ login: { pass: 'a', apiKey: 'b' } }] };
  t.deepEqual(Later.decode(written).right, written);
  t.deepEqual(decodeForJournal(Later, written).right, { chats: [{ login: { pass: '(hidden)', apiKey: 'b' } }] });
});

test('what is recorded differs in its credentials only, and is a valid configuration', (t) => {
  const farm = (password, login, url) => ({
    nats: { servers: ['127.0.0.1:4222'], password },
    changeSources: [
      { type: 'giteaHook', secret: password },
      { type: 'hgPoller', repourl: `HTTPS://${login}@example.org/a` },
      { type: 'svnPoller', repourl: `svn://me:${login}@example.org/%%BRANCH%%`, branches: ['trunk'] },
    ],
    status: [
      { type: 'web' },
      { type: 'irc', server: 'irc:6667', channels: ['#a'], password },
      { type: 'mail', from: 'ci@example.org', user: 'ci', password },
      { type: 'mail', name: 'open', from: 'ci@example.org' },
      { type: 'webhook', url, secret: password },
      { type: 'githubStatus', token: password },
    ],
  });
  t.deepEqual(
    E.right(withoutPasswords(checkConfig(farm('hush', 'hush', 'https://example.org/hush')).right)),
    checkConfig(farm('(hidden)', '***', 'https://hidden.invalid/')),
  );
});

test("the password in a CVS root is hidden as a URL's is", (t) => {
  t.is(withoutUrlPasswords('cvs -d :pserver:me:hush@host:/cvs'), 'cvs -d :pserver:me:***@host:/cvs');
  t.is(withoutUrlPasswords(':pserver:me@host:/cvs'), ':pserver:me@host:/cvs');
});
