import { Command } from '@commander-js/extra-typings';
import test from 'ava';
import { parseOptions } from '../../../../adapters/client/options/options-file.js';
import { sshCommand } from '../../../../adapters/client/try/over-ssh.js';
import { withTryFlags } from '../../../../cli/try/flags.js';
import { routeOf } from '../../../../cli/try/route.js';

function route(commandLine: string, options = '') {
  const flags = withTryFlags(new Command().exitOverride()).parse(commandLine.split(' ').filter(Boolean), {
    from: 'user',
  });
  return routeOf(flags.opts(), parseOptions(options.replaceAll('; ', '\n'), 'options'));
}

test('the route is inferred, from the flags before the file', (t) => {
  t.like(route('-m m -u me'), { kind: 'pb', master: 'm', username: 'me' });
  t.like(route('--tryhost h --trydir d'), { kind: 'ssh', host: 'h', jobdir: 'd', buildbotbin: 'buildbot' });
  t.like(route('', 'try_host = h; try_dir = d'), { kind: 'ssh', jobdir: 'd' });
  t.like(route('-m m -u me --passwd pw', 'try_host = h'), { kind: 'pb' });
  t.like(route('-c pb -m m -u me', 'try_connect = ssh'), { kind: 'pb' });
});

test('new names beat old ones', (t) => {
  t.like(route('', 'try_host = h; try_dir = old; try_jobdir = new'), { jobdir: 'new' });
  t.like(route('-m m -u me', 'try_passwd = old; try_password = new'), { password: 'new' });
});

test('the ssh command may come from the file', (t) => {
  t.like(route('--host h --jobdir d', "try_ssh = 'ssh -4'"), { ssh: 'ssh -4' });
  t.like(route('--host h --jobdir d --ssh plink', "try_ssh = 'ssh -4'"), { ssh: 'plink' });
});

test('each route has its own order of addresses', (t) => {
  const file = 'try_username = me; try_master = a; masterstatus = b; try_masterstatus = c; try_jobdir = d';
  t.is(route('', file).master, 'a');
  t.is(route('--host h', file).status.master, 'c');
  t.is(route('--host h -m e', file).status.master, 'e');
  t.is(route('--host h -m e --masterstatus f', file).status.master, 'f');
});

test('what is missing is named with its flag and its option', (t) => {
  t.throws(() => route('--host h'), { message: /give --jobdir, or set try_jobdir/ });
  t.throws(() => route('-m m'), { message: /give --username, or set try_username/ });
});

test("the far side's shell expands a home directory and nothing else", (t) => {
  const far = { host: 'ci:2222', username: 'me', buildbotbin: '~/bin/buildbot', jobdir: '~bb/a b;$x' };
  t.deepEqual(sshCommand(far), [
    'ssh',
    '-l',
    'me',
    '-p',
    '2222',
    'ci',
    '~/bin/buildbot',
    'tryserver',
    '--jobdir',
    "~bb/'a b;$x'",
  ]);
  t.throws(() => sshCommand({ ...far, host: '-oProxyCommand=x' }), { message: /not a host name/ });
});
