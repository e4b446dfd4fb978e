import type { OptionsFile } from '../../adapters/client/options/options-file.js';
import type { SshRoute } from '../../adapters/client/try/over-ssh.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { splitOnce } from '../shared/values.js';
import type { TryFlags } from './flags.js';

interface Credentials {
  readonly master: string | undefined;
  readonly username: string;
  readonly password: string | undefined;
}

export type Route =
  ({ readonly kind: 'pb' } & Credentials) | ({ readonly kind: 'ssh'; readonly status: Credentials } & SshRoute);

function missing(what: string, flag: string, name: string): never {
  throw new UserError(`${what}; give ${flag}, or set ${name} in .buildbot/options`);
}

const hostOf = (flags: TryFlags, options: OptionsFile): string | undefined =>
  flags.host ?? flags.tryhost ?? options.text('try_host');

/** What the flags point to counts before what the file does. */
export function routeKindOf(flags: TryFlags, options: OptionsFile): Route['kind'] {
  const named = flags.connect ?? options.text('try_connect');
  if (named === 'pb' || named === 'ssh') return named;
  if (named !== undefined) throw new UserError(`${options.path}: try_connect must be 'pb' or 'ssh'`);
  if (flags.host ?? flags.tryhost ?? flags.jobdir ?? flags.trydir) return 'ssh';
  return flags.passwd === undefined && hostOf(flags, options) !== undefined ? 'ssh' : 'pb';
}

export function routeOf(flags: TryFlags, options: OptionsFile): Route {
  const username = flags.username ?? options.text('try_username');
  if (routeKindOf(flags, options) === 'pb') {
    return {
      kind: 'pb',
      master:
        flags.master ??
        flags.masterstatus ??
        options.text('try_master', 'try_masterstatus', 'masterstatus', 'master') ??
        missing('no master is named', '--master HOST:PORT (or --host for ssh)', 'try_master'),
      username: username ?? missing('no try login is named', '--username', 'try_username'),
      password: flags.passwd ?? options.text('try_password', 'try_passwd'),
    };
  }
  const [statusUser, statusPassword] = splitOnce(
    flags.statusAuth ?? options.text('try_status_auth') ?? 'statusClient:clientpw',
    ':',
  );
  return {
    kind: 'ssh',
    ssh: flags.ssh ?? options.text('try_ssh'),
    username,
    host: hostOf(flags, options) ?? missing("the master's machine is not named", '--host', 'try_host'),
    jobdir:
      flags.jobdir ??
      flags.trydir ??
      options.text('try_jobdir', 'try_dir') ??
      missing('no job directory is named', '--jobdir', 'try_jobdir'),
    buildbotbin: flags.buildbotbin ?? options.text('try_buildbotbin') ?? 'buildbot',
    status: {
      master:
        flags.masterstatus ?? flags.master ?? options.text('try_masterstatus', 'masterstatus', 'try_master', 'master'),
      username: statusUser,
      password: statusPassword,
    },
  };
}
