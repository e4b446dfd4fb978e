import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { type Poller, pollerIdOf } from '../../../events/config/change-sources.js';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { endLeftovers, ProcessScope } from '../../platform/process/scope.js';
import { decodeText } from '../../platform/text/decode.js';
import { ProgramFailed } from '../../vcs/common/workspace.js';
import type { ReadOptions, PollWorkspace } from '../../vcs/polling/source.js';

const COMPLAINT_CHARACTERS = 600;

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

/** A poller's mirror and programs. */
export class PollerWorkspace implements PollWorkspace {
  readonly mirror: string;
  private readonly tag: string;

  constructor(
    private readonly poller: Poller,
    readonly basedir: string,
    private readonly abort: AbortSignal,
  ) {
    const name = `${poller.type}-${digestOf(pollerIdOf(poller))}`;
    this.mirror = join(basedir, 'pollers', name);
    this.tag = `${name}-${digestOf(`${hostname()}:${realpathSync(basedir)}`)}`;
  }

  /** A killed master's programs may still be at work in the mirror. */
  endLeftovers(): Promise<void> {
    return endLeftovers(this.tag);
  }

  async read(argv: readonly string[], { env, stdin }: ReadOptions): Promise<Buffer> {
    const [program] = argv;
    const { timeout } = this.poller;
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    const scope = new ProcessScope(this.tag);
    const exit = await scope.run({
      argv,
      cwd: this.basedir,
      env: { SSH_ASKPASS_REQUIRE: 'never', ...env },
      ...(stdin === undefined ? {} : { stdin: Buffer.from(stdin) }),
      stdout: (bytes) => stdout.push(bytes),
      output: (bytes) => stderr.push(bytes),
      maxTimeMs: timeout * 1000,
      abort: this.abort,
    });
    await scope.close();
    if (exit.kind === 'exited' && exit.code === 0) return Buffer.concat(stdout);
    if (exit.kind === 'unstartable') throw new Error(exit.why);
    if (exit.kind === 'stopped') {
      throw new Error(`${program} did not finish within the poller's timeout of ${timeout} s`);
    }
    const complaint = decodeText(Buffer.concat(stderr)).trim().replace(/\s+/g, ' ');
    throw new ProgramFailed(`${program} failed: ${withoutUrlPasswords(complaint).slice(0, COMPLAINT_CHARACTERS)}`);
  }
}
