import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { codeOf, UserError } from '../../platform/system/user-error.js';
import { shellWord } from '../../platform/text/command-line.js';
import { formatJobFile } from './job-file.js';
import type { Job } from './job.js';

export interface SshRoute {
  /** A shell command that stands for `ssh`. */
  readonly ssh?: string;
  readonly host: string;
  readonly username?: string;
  readonly jobdir: string;
  readonly buildbotbin: string;
}

/** ssh hands its command to a shell on the far side, which should expand a leading `~` and nothing else. */
function remoteWord(path: string): string {
  const [, home = '', rest = ''] = /^(~[\w.-]*(?:\/|$))?(.*)$/s.exec(path) ?? [];
  return home && !rest ? home : home + shellWord(rest);
}

export function sshCommand({ ssh, host, username, jobdir, buildbotbin }: SshRoute): string[] {
  if (!/^[^\s-]\S*$/.test(host)) throw new UserError(`"${host}" is not a host name; give --host HOST or HOST:PORT`);
  const [, name = host, port] = /^([^:]+):(\d+)$/.exec(host) ?? [];
  return [
    ...(ssh === undefined ? ['ssh'] : ['/bin/sh', '-c', `exec ${ssh} "$@"`, 'ssh']),
    ...(username === undefined ? [] : ['-l', username]),
    ...(port === undefined ? [] : ['-p', port]),
    ...[name, remoteWord(buildbotbin), 'tryserver', '--jobdir', remoteWord(jobdir)],
  ];
}

/** What ssh and the far side print goes straight to the developer, and with `keepsStdout` all of it to stderr. */
export async function deliverOverSsh(route: SshRoute, job: Job, { keepsStdout = false } = {}): Promise<void> {
  const [program = '', ...args] = sshCommand(route);
  const ssh = spawn(program, args, { stdio: ['pipe', keepsStdout ? process.stderr : 'inherit', 'inherit'] });
  ssh.stdin.on('error', () => undefined).end(formatJobFile(job));
  await once(ssh, 'close').catch((error) => {
    throw codeOf(error) === 'ENOENT' ? new UserError('ssh is not installed, or not on PATH') : error;
  });
  if (ssh.exitCode === 0) return;
  const advice = ssh.exitCode === 127 ? `; if buildbot is not on the PATH of ${route.host}, give --buildbotbin` : '';
  throw new UserError(`the job was not delivered: ssh ended with ${ssh.exitCode ?? ssh.signalCode}${advice}`);
}
