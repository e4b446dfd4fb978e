import { resolve } from 'node:path';
import { firstValueFrom, Subject } from 'rxjs';
import { BLOB_CHUNK_BYTES } from '../../../events/blob.js';
import type { StepOf } from '../../../events/config/steps.js';
import { system } from '../../platform/os/system.js';
import { ProcessScope } from '../../platform/process/scope.js';
import { makeDirectory } from '../../platform/system/files.js';
import { within } from '../../platform/system/waiting.js';
import type { Ending } from '../../slave/step-ending.js';
import { needlesOf, Redactor } from '../../slave/steps/common/redactor.js';
import { codeOf } from '../../slave/steps/common/step-run.js';
import { endingOf } from '../../slave/steps/perform.js';
import type { Places } from './places.js';
import { ANSWER_WITHIN_MS, type Progress, type Work } from './work.js';

/** Output waits in memory until its slave fetches it. */
const MAX_WAITING_BYTES = 64 * 1024 * 1024;

/** A command on the master. It starts at the first exchange, and only then. */
export class MasterCommand implements Work {
  private readonly processes: ProcessScope;
  private readonly redactor: Redactor;
  private readonly cwd: string;
  private readonly tooMuch = new AbortController();
  private readonly news$ = new Subject<void>();
  private readonly waiting: Buffer[] = [];
  private fetched = 0;
  private written = 0;
  private hasBegun = false;
  private ending: Ending | null = null;

  constructor(
    private readonly step: StepOf<'masterShell'>,
    { places, secrets, tag }: { places: Places; secrets: Iterable<string>; tag: string },
  ) {
    this.cwd = places.require(resolve(places.workdir, step.workdir));
    this.processes = new ProcessScope(tag);
    this.redactor = new Redactor(needlesOf(secrets));
  }

  async exchange({ after }: { after: number }): Promise<Progress> {
    if (!this.hasBegun) void this.begin();
    for (let [first] = this.waiting; first && this.fetched + first.length <= after; [first] = this.waiting) {
      this.fetched += first.length;
      this.waiting.shift();
    }
    if (this.written <= after && !this.ending) await within(ANSWER_WITHIN_MS, firstValueFrom(this.news$));
    const end = Math.min(this.written, after + BLOB_CHUNK_BYTES);
    const output = Buffer.concat(this.waiting, end - this.fetched).subarray(after - this.fetched);
    return { output, ending: end === this.written ? this.ending : null };
  }

  close(): Promise<void> {
    return this.processes.close();
  }

  private async begin(): Promise<void> {
    this.hasBegun = true;
    const ending = await this.run().catch((error: unknown) => endingOf(error, new AbortController().signal));
    this.keep(this.redactor.flush());
    this.ending = this.tooMuch.signal.aborted
      ? { result: 'exception', summary: 'it printed faster than its slave could read' }
      : ending;
    this.news$.next();
  }

  private async run(): Promise<Ending> {
    const { step, cwd } = this;
    const { command, env, timeout, maxTime, interruptSignal } = step;
    makeDirectory(cwd, 'give the step another workdir');
    const exit = await this.processes.run({
      ...{ cwd, env, interruptSignal, abort: this.tooMuch.signal },
      argv: typeof command === 'string' ? system.script(command, cwd).argv : command,
      timeoutMs: timeout && timeout * 1000,
      maxTimeMs: maxTime && maxTime * 1000,
      output: (bytes) => this.keep(this.redactor.push(bytes)),
    });
    const { code, summary } = codeOf(exit, step);
    return { result: code === 0 ? 'success' : 'failure', summary };
  }

  private keep(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.waiting.push(bytes);
    if ((this.written += bytes.length) - this.fetched > MAX_WAITING_BYTES) this.tooMuch.abort();
    this.news$.next();
  }
}
