import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import test from 'ava';
import { PartialFailure } from '../../../../actors/notices/failures.js';
import { IrcBot } from '../../../../adapters/services/notifiers/irc/irc.js';
import { startIrcServer } from '../../../support/irc.js';
import { needs } from '../../../support/needs.js';
import { configured, madeUpBuilds } from '../../../support/notices.js';

/** Gives a function that sends a notice to every channel, and says why each that failed did. */
async function startBot(t, server, channels) {
  const { history, start, notices } = madeUpBuilds();
  const target = { type: 'irc', server, channels };
  start().end('success');
  const [notice] = await notices(target);
  let bot;
  await new Promise((onJoined) => (bot = new IrcBot(configured(target), history, () => {}, onJoined)));
  t.teardown(() => bot.close());
  return () =>
    bot.send(notice, channels).then(
      () => ({}),
      (error) => {
        t.true(error instanceof PartialFailure);
        return Object.fromEntries([...error.errors].map(([channel, { message }]) => [channel, message]));
      },
    );
}

needs('ngircd')('a channel that is moderated, bans the bot or shuts it out has not had the notice', async (t) => {
  const ircd = await startIrcServer(t);
  const channels = ['#moderated', '#banned', '#shut', '#open'];
  const ann = await ircd.join('ann', ...channels);
  const send = await startBot(t, ircd.server, channels);
  ['MODE #moderated +m', 'MODE #banned +b buildbot!*@*', 'MODE #shut +in', 'KICK #shut buildbot'].forEach(ann.send);
  await ann.hears(/KICK/);
  const errors = await send();
  t.deepEqual(Object.keys(errors), channels.slice(0, 3));
  t.regex(errors['#moderated'], /^cannot speak in #moderated: Cannot send to channel.* \(404\)$/);
  ['MODE #moderated -m', 'MODE #banned -b buildbot!*@*', 'MODE #shut -i'].forEach(ann.send);
  await ann.hears(/MODE #shut -i/);
  t.deepEqual(await send(), {});
  await ann.hears(/PRIVMSG #open/, 2);
  t.deepEqual(
    ann.said().map((line) => line.split(' ')[0]),
    ['#open', ...channels],
  );
});

test('nor has one that forwards the bot, filters its words, or drops them in silence', async (t) => {
  // ngircd does none of these.
  const heard = [];
  const replies = {
    'CAP LS': () => [':irc CAP * LS :echo-message'],
    'CAP REQ': () => [':irc CAP * ACK :echo-message'],
    'CAP END': () => [':irc 001 buildbot :Welcome'],
    PING: (rest) => [`:irc PONG irc ${rest}`],
    'JOIN #moved': () => [':irc 470 buildbot #moved #overflow :Forwarding', ':buildbot!b@h JOIN #overflow'],
    JOIN: (rest) => [`:buildbot!b@h JOIN ${rest}`],
    'PRIVMSG #filtered': () => [':irc 936 buildbot #filtered success :That word is censored'],
    'PRIVMSG #busy': () => [':irc FAIL PRIVMSG RATE_LIMITED :Slow down'],
    'PRIVMSG #open': (rest) => [`:buildbot!b@h PRIVMSG #open ${rest}`],
  };
  const server = createServer((socket) =>
    createInterface({ input: socket })
      .on('error', () => {})
      .on('line', (line) => {
        heard.push(line);
        const start = Object.keys(replies).find((key) => line.startsWith(key));
        for (const reply of replies[start]?.(line.slice(start.length + 1)) ?? []) socket.write(`${reply}\r\n`);
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  const send = await startBot(
    t,
    `127.0.0.1:${server.address().port}`,
    '#moved #filtered #busy #silent #open'.split(' '),
  );
  t.deepEqual(await send(), {
    '#moved': 'cannot join #moved: the server forwards the bot to #overflow (470)',
    '#filtered': 'cannot speak in #filtered: That word is censored (936)',
    '#busy': 'cannot speak in #busy: Slow down (FAIL)',
    '#silent': 'cannot speak in #silent: the server did not pass the message on',
  });
  t.true(heard.includes('PART #overflow'));
});
