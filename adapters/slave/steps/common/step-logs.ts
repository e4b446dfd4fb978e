import { type LogSize, MAIN_LOG } from '../../../../events/progress.js';
import type { BuildOutbox } from '../../outbox/outbox.js';
import { Redactor } from './redactor.js';

/** The logs of one step. Secrets are masked before anything reaches the outbox. */
export class StepLogs {
  private readonly logs = new Map<string, { readonly redactor: Redactor; bytes: number }>();
  private written = 0;

  constructor(
    private readonly outbox: BuildOutbox,
    private readonly step: number,
    private readonly needles: readonly Buffer[],
    /** For all of its logs together. What comes after that is dropped, and `overflow` is called once. */
    private readonly limitBytes: number,
    private readonly overflow: () => void,
    /** Gets a copy of the main log. */
    private readonly copy?: (bytes: Buffer) => void,
  ) {}

  get hasOverflowed(): boolean {
    return this.written > this.limitBytes;
  }

  write(bytes: Buffer, name = MAIN_LOG): void {
    if (this.hasOverflowed) return;
    const log = this.logs.get(name) ?? { redactor: new Redactor(this.needles), bytes: 0 };
    this.logs.set(name, log);
    this.send(name, log, log.redactor.push(bytes));
  }

  /** For a log that the step makes by itself, and that is no part of the output which the limit bounds. */
  attach(name: string, bytes: Buffer): void {
    const redactor = new Redactor(this.needles);
    const masked = Buffer.concat([redactor.push(bytes), redactor.flush()]);
    this.outbox.output({ step: this.step, log: name, offset: 0 }, masked);
    this.logs.set(name, { redactor, bytes: masked.length });
  }

  note(line: string): void {
    this.write(Buffer.from(`${line}\n`));
  }

  close(): LogSize[] {
    return [...this.logs].map(([name, log]) => {
      this.send(name, log, log.redactor.flush());
      return { name, bytes: log.bytes };
    });
  }

  private send(name: string, log: { bytes: number }, bytes: Buffer): void {
    if (this.hasOverflowed) return;
    const kept = bytes.subarray(0, this.limitBytes - this.written);
    if (kept.length > 0) this.outbox.output({ step: this.step, log: name, offset: log.bytes }, kept);
    if (kept.length > 0 && name === MAIN_LOG) this.copy?.(kept);
    log.bytes += kept.length;
    this.written += bytes.length;
    if (kept.length < bytes.length) this.overflow();
  }
}
