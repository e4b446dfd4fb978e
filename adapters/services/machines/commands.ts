// A pool's `start` and `stop`. What they start must outlive the master, so they get a session of their own and write to a file.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { formatAddress, parseAddress } from '../../../events/address.js';
import type { Config } from '../../../events/config/config.js';
import type { OnDemand } from '../../../events/config/on-demand.js';
import { MACHINE_VARIABLES } from '../../../events/machine.js';
import { sendSignal } from '../../platform/os/posix/process-group.js';
import { PRIVATE, readIfPresent } from '../../platform/system/files.js';
import { messageOf } from '../../platform/system/user-error.js';
import type { MachineCommands, MachineTerms } from './keeper.js';

function masterAddressIn({ nats, listen, tls }: Config): string {
  if (nats) return nats.servers.join(',');
  const address = parseAddress(listen);
  const isEverywhere = address && ['0.0.0.0', '::'].includes(address.host);
  return (tls ? 'tls://' : '') + (isEverywhere ? formatAddress({ ...address, host: hostname() }) : listen);
}

function killGroup({ pid, exitCode, signalCode }: ChildProcess): void {
  if (pid !== undefined && exitCode === null && signalCode === null) sendSignal(-pid, 'SIGKILL');
}

export class ShellCommands implements MachineCommands {
  private readonly starts = new Map<string, ChildProcess>();

  constructor(
    private readonly basedir: string,
    /** With its passwords. */
    private readonly config: () => Config,
  ) {}

  async start({ machine, pool }: MachineTerms): Promise<string | null> {
    const { onDemand, password = '' } = this.config().slaves.find(({ name }) => name === pool) ?? {};
    if (!onDemand) return 'has been removed from the configuration';
    const { master, name, password: secret } = MACHINE_VARIABLES;
    const login = { [master]: onDemand.master ?? masterAddressIn(this.config()), [name]: pool, [secret]: password };
    const trouble = await this.run(machine, 'start', onDemand.start, login, (child) => this.starts.set(machine, child));
    this.starts.delete(machine);
    return trouble?.replaceAll(password, '***') ?? null;
  }

  async stop({ machine, pool, terms, uses }: MachineTerms): Promise<string | null> {
    const { stop, timeout } = this.config().slaves.find(({ name }) => name === pool)?.onDemand ?? terms;
    const starting = this.starts.get(machine);
    // A start that hangs might otherwise make its machine after the stop.
    if (starting && uses === 0) killGroup(starting);
    let [limit, isLate]: [NodeJS.Timeout | undefined, boolean] = [undefined, false];
    const trouble = await this.run(machine, 'stop', stop, {}, (child) => {
      limit = setTimeout(() => ((isLate = true), killGroup(child)), Math.min(timeout * 1000, 2 ** 31 - 1)).unref();
    });
    clearTimeout(limit);
    if (trouble !== null) return isLate ? `has not ended within ${timeout} s` : trouble;
    if (starting) killGroup(starting);
    for (const command of ['start', 'stop'] as const) rmSync(this.logOf(machine, command), { force: true });
    return null;
  }

  private logOf(machine: string, command: 'start' | 'stop'): string {
    return join(this.basedir, 'machines', `${machine}.${command}.log`);
  }

  private async run(
    machine: string,
    kind: 'start' | 'stop',
    command: OnDemand['start'],
    variables: object,
    onSpawn: (child: ChildProcess) => void,
  ): Promise<string | null> {
    const [program = '', ...words] = typeof command === 'string' ? ['/bin/sh', '-c', command] : command;
    const log = this.logOf(machine, kind);
    try {
      mkdirSync(join(this.basedir, 'machines'), { recursive: true });
      const output = openSync(log, 'w', PRIVATE);
      const env = { ...process.env, ...variables, [MACHINE_VARIABLES.machine]: machine };
      const child = spawn(program, words, {
        cwd: this.basedir,
        env,
        detached: true,
        stdio: ['ignore', output, output],
      });
      closeSync(output);
      child.unref();
      onSpawn(child);
      const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
      if (code === 0) return null;
      const lastLine = readIfPresent(log)?.subarray(-2000).toString().trim().split('\n').at(-1);
      return `${signal ? `was killed by ${signal}` : `exited with ${code}`}${lastLine ? `: ${lastLine}` : ''}`;
    } catch (error) {
      return `could not be run: ${messageOf(error)}`;
    }
  }
}
