import { readFileSync } from 'node:fs';
import * as io from 'io-ts';
import { Client } from '../../adapters/client/client.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { startIrcServer } from '../support/irc.js';
import { needs } from '../support/needs.js';

needs('ngircd')('the IRC bot announces, answers, is poked, and outlasts its server', async (t) => {
  const ircd = await startIrcServer(t, { password: 'irc-password' });
  const usual = { debugPassword: 'pw', ...building(shell('exit 1', { name: 'unit' })) };
  const farm = await TestFarm.launch(t, usual);
  const logged = async (pattern, times = 1) =>
    t.true(await eventually(() => log().split(pattern).length > times, 30_000), log());
  const log = () => readFileSync(farm.path('master', 'twistd.log'), 'utf8');
  const poke = async (login = { role: 'debug', name: 'debug', password: 'pw' }) => {
    const client = await Client.open(farm.address, login, 10_000);
    return client.ask({ type: 'debug.poke' }, io.array(io.string)).finally(() => client.close());
  };
  await t.throwsAsync(poke(), { message: /no IRC notifier/ });
  // The next build fails too, and so blames this author.
  await farm.sendchange('--who', `eve\r\nQUIT :bye\x01${'é'.repeat(400)}`);
  await farm.finished(1);

  const [ann] = await Promise.all([ircd.join('ann', '#a', '#b', '#shut'), ircd.join('buildbot')]);
  ann.send('MODE #shut +i');
  await ann.hears(/MODE #shut/);
  const irc = { type: 'irc', server: ircd.server, password: 'irc-password', channels: ['#shut', '#a', '#b'] };
  farm.configure({ ...usual, status: [{ type: 'listener' }, irc] });
  await farm.buildbot('reconfig', 'master');
  await logged('joined #a, #b');
  t.deepEqual(await poke(), ['#a', '#b']);
  await logged('cannot join #shut: Cannot join');
  await t.throwsAsync(poke({ role: 'status', name: 'statusClient', password: 'clientpw' }), { message: /may not ask/ });

  ann.send('KICK #b buildbot1');
  await ann.hears(/KICK/);
  await farm.sendchange('--who', 'bob');
  await ann.hears(/#b :test #2/);
  ann.send('PRIVMSG #a :status');
  ann.send('PRIVMSG #a :buildbot1: status');
  ann.send('PRIVMSG buildbot1 :status nothing');
  await ann.hears(/no builder/);
  const said = ann.said();
  t.deepEqual(
    said.slice(0, 2),
    ['#a', '#b'].map((to) => `${to} Poked by debugclient: the master is listening.`),
  );
  t.regex(said[2], /^#a test #2 on main: failure; .*blame: eve\\r\\nQUIT :bye\\x01é+\.\.\.$/);
  t.deepEqual(said.slice(4), ['#a test: idle; last build #2 on main: failure', 'ann there is no builder "nothing"']);

  // What #shut missed waits across a restart, which repeats nothing to the others.
  await farm.buildbot('restart', 'master');
  await logged('joined #a, #b', 2);
  ann.send('MODE #shut -i');
  await ann.hears(/#shut :test #2/);
  t.deepEqual(ann.said().slice(said.length), [said[2].replace('#a', '#shut')]);

  await ircd.stop();
  await logged('not connected');
  await t.throwsAsync(poke(), { message: /not connected to 127/ });
  await farm.sendchange();
  await farm.sendchange();
  await farm.finished(4);
  // Held still, the bot cannot be back before its audience.
  process.kill(farm.pidOf('master'), 'SIGSTOP');
  await ircd.start();
  const bob = await ircd.join('bob', '#a');
  process.kill(farm.pidOf('master'), 'SIGCONT');
  await bob.hears(/test #4/);
  t.deepEqual(
    bob.said().map((line) => line.split(' on ')[0]),
    ['#a test #3', '#a test #4'],
  );

  await farm.buildbot('stop', 'master');
  await bob.hears(/^:buildbot!\S+ QUIT .*stopping/);
  t.false((log() + JSON.stringify(await farm.journal())).includes('irc-password'));
});
