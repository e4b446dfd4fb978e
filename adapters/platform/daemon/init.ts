// Process 1 of a container inherits every orphan, and must reap it. Node reaps only the children that it has started.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { type Libc, loadLibc } from '../process/libc.js';
import { findProgram } from '../os/unstartable.js';

const SIGNALS = ['TERM', 'INT', 'HUP', 'USR1'] as const;

/** The number of the system call `prctl`, by processor. */
const PRCTL: Partial<Record<NodeJS.Architecture, number>> = {
  x64: 157,
  arm64: 167,
  riscv64: 167,
  loong64: 167,
  ppc64: 171,
  arm: 172,
  ia32: 172,
  s390x: 172,
};

/** Runs its arguments, and takes their orphans in the place of process 1. 36 is PR_SET_CHILD_SUBREAPER. */
const PERL_REAPER = `
  syscall(shift() + 0, 36, 1, 0, 0, 0) == 0 or warn "orphans will not be reaped: $!\\n";
  my $child = fork() // die "fork: $!\\n";
  $child or exec { $ARGV[0] } @ARGV or die "$ARGV[0]: $!\\n";
  $SIG{$_} = sub { kill shift(), $child } for qw(${SIGNALS.join(' ')});
  1 until wait() == $child;
  exit($? & 127 ? 128 + ($? & 127) : $? >> 8);`;

/**
 * As process 1, runs this same command line as a child, and reaps orphans until that has ended. Otherwise it gives
 * false, and the caller does the work itself.
 */
export async function ranAsInit(warn: (line: string) => void): Promise<boolean> {
  if (process.pid !== 1) return false;
  const libc = loadLibc();
  const reaper = libc ? [] : perlReaper();
  if (!reaper) {
    warn('this is process 1, and has neither koffi nor perl to reap orphans with; start the container with --init');
    return false;
  }
  process.exitCode = await supervise(
    [...reaper, process.execPath, ...process.execArgv, ...process.argv.slice(1)],
    libc,
  );
  return true;
}

function perlReaper(): string[] | null {
  const [perl, prctl] = [findProgram('perl', '/', process.env.PATH), PRCTL[process.arch]];
  return perl && prctl ? [perl, '-e', PERL_REAPER, `${prctl}`] : null;
}

/** Gives the exit code, as a shell would. */
function supervise([program = '', ...args]: readonly string[], libc: Libc | null): Promise<number> {
  return new Promise((resolve, reject) => {
    // Once the child is reaped here, Node never hears of its end.
    process.on('SIGCHLD', () => {
      for (let ended; (ended = libc?.reapAny());) {
        if (ended.pid !== child.pid) continue;
        child.unref();
        resolve(ended.status & 0x7f ? 128 + (ended.status & 0x7f) : ended.status >> 8);
      }
    });
    for (const name of SIGNALS) process.on(`SIG${name}`, () => child.kill(`SIG${name}`));
    // In a session of its own, it hears of Ctrl-C only once.
    const child = spawn(program, args, { stdio: 'inherit', detached: true });
    child.once('error', reject);
    child.once('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']));
  });
}
