import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import type { ExecutionContext } from 'ava';
import { findProgram } from './needs.js';
import { freeLoopbackAddress } from './ports.js';
import { builtFile, type Sandbox, startProcess } from './sandbox.js';

/** Starts a real sshd on loopback, and gives the flags by which `buildbot try` reaches this user through it. */
export async function startSshd(t: ExecutionContext, sandbox: Sandbox) {
  const path = (name: string) => sandbox.path('ssh', name);
  mkdirSync(path(''));
  for (const key of ['host', 'user']) execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', path(key)]);
  // As root, sshd insists on the directory that its service would have made.
  if (process.getuid?.() === 0) mkdirSync('/run/sshd', { recursive: true });
  const { host, port } = await freeLoopbackAddress();
  const server = [`ListenAddress ${host}:${port}`, `HostKey ${path('host')}`, `AuthorizedKeysFile ${path('user.pub')}`];
  const lenient = ['StrictModes no', 'PidFile none', 'PasswordAuthentication no', 'UsePAM yes'];
  writeFileSync(path('sshd_config'), [...server, ...lenient].join('\n'));
  const sshd = startProcess([findProgram('sshd')!, '-D', '-e', '-f', path('sshd_config')]);
  t.teardown(() => void sshd.child.kill());
  await sshd.prints(/Server listening/);

  writeFileSync(path('known_hosts'), `[${host}]:${port} ${readFileSync(path('host.pub'))}`);
  writeFileSync(
    path('config'),
    `IdentityFile ${path('user')}\nUserKnownHostsFile ${path('known_hosts')}\nBatchMode yes\n`,
  );
  writeFileSync(path('buildbot'), `#!/bin/sh\nexec ${process.execPath} ${builtFile('buildbot.cjs')} "$@"\n`, {
    mode: 0o755,
  });
  const route = ['--host', `${host}:${port}`, '--username', userInfo().username, '--buildbotbin', path('buildbot')];
  return ['--ssh', `ssh -F ${path('config')}`, ...route];
}
