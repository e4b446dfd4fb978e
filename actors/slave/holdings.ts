import type { Of } from '../../events/decode.js';
import type { Decline, SlaveInput } from '../../events/inputs.js';
import type { Report } from '../../events/progress.js';

export type Statement = Required<Pick<Of<SlaveInput, 'slave.greet'>, 'holding' | 'reported' | 'declined'>>;

/** What a slave tells the master of its builds at each greeting, so that the master can compare it with its own belief. */
export class Holdings {
  private readonly reported = new Map<string, number>();
  private readonly declined = new Map<string, Decline>();
  private readonly everDeclined = new Set<string>();

  /** The master has acknowledged these reports. */
  delivered(build: string, reports: readonly Report[]): void {
    for (const report of reports) {
      if (report.type === 'step.started') this.reported.set(build, report.step);
      if (report.type === 'build.finished') this.reported.delete(build);
    }
  }

  /** Says whether this is the first time that the build is declined. */
  decline(decline: Decline): boolean {
    const isNews = !this.everDeclined.has(decline.build);
    this.everDeclined.add(decline.build);
    this.declined.set(decline.build, decline);
    return isNews;
  }

  /** A decline is said once: if the master misses it, it repeats the order. */
  state(holding: readonly string[]): Statement {
    const declined = [...this.declined.values()];
    this.declined.clear();
    return { holding, reported: [...this.reported].map(([build, step]) => ({ build, step })), declined };
  }
}
