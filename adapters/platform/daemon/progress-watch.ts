import type { Activity } from './process-activity.js';

const LOOK_EVERY_MS = 1000;
/** An idle server uses less than this between two looks. */
const BUSY = { cpuMs: 30, bytes: 16 * 1024 };
/** A process in an endless loop, or on a dead disk, looks busy too. But it reads and writes nothing. */
export const WITHOUT_BYTES_SECONDS = 600;
const REPORT_EVERY_SECONDS = 5;

/** Tells a process that works from one that is stuck. It counts its own looks, so its own delays blame nobody. */
export class ProgressWatch {
  private readonly first: Activity | null;
  private last: Activity | null;
  private lookedAt: number;
  private seconds = 0;
  private busyAt = 0;
  private movedAt = 0;

  /** `report` is given a summary of the work so far, every few seconds while the wait goes on. */
  constructor(
    private readonly activity: () => Activity | null,
    private readonly idleSeconds: number,
    private readonly report: (summary: string) => void,
    private readonly now = (): number => performance.now(),
  ) {
    this.first = this.last = activity();
    this.lookedAt = now();
  }

  /** Whether it is still worth waiting. It may be asked at any rate. */
  goesOn(): boolean {
    const isDue = this.now() - this.lookedAt >= LOOK_EVERY_MS;
    if (isDue) this.look();
    const goesOn = this.seconds - this.busyAt < this.idleSeconds && this.seconds - this.movedAt < WITHOUT_BYTES_SECONDS;
    if (goesOn && isDue && this.seconds % REPORT_EVERY_SECONDS === 0) this.report(this.summary());
    return goesOn;
  }

  private look(): void {
    const [before, after] = [this.last, this.activity()];
    this.lookedAt = this.now();
    this.seconds++;
    this.last = after ?? before;
    if (!before || !after) return;
    const hasMoved = after.bytes - before.bytes >= BUSY.bytes;
    if (hasMoved) this.movedAt = this.seconds;
    if (hasMoved || after.waitsForDisk || after.cpuMs - before.cpuMs >= BUSY.cpuMs) this.busyAt = this.seconds;
  }

  private summary(): string {
    const { first, last, seconds } = this;
    const since = (measure: 'cpuMs' | 'bytes'): number => (first && last ? last[measure] - first[measure] : 0);
    const [cpuSeconds, megabytes] = [since('cpuMs') / 1000, since('bytes') / 1e6];
    return `in ${seconds} s it has used ${cpuSeconds.toFixed(1)} s of CPU, and read or written ${megabytes.toFixed(0)} MB`;
  }
}
