import { type Build, openStepOf } from '../../../actors/master/build.js';
import { mayStoreArtifacts } from '../../../events/config/steps.js';
import type { MasterApi } from '../master-api/master-api.js';

/** A slave that holds its lease for this long has reported the steps that it had begun before. */
const REPORTS_ARRIVE_WITHIN_MS = 600_000;

function isStoring(build: Build): boolean {
  const open = openStepOf(build);
  if (!open) return false;
  // A step that is not in the plan came from the tree, and may be of any type.
  const step = open.planned === null ? undefined : build.context.plan.steps[open.planned];
  return !step || mayStoreArtifacts(step);
}

/**
 * A running build may have stored some bytes, even those that an old build gives up, and not have said so yet. This
 * finds the position among the blobs up to which that cannot be.
 */
export class SettledUploads {
  private settled = 0;
  private next: { readonly end: number; readonly since: number; readonly awaited: readonly string[] } | null = null;

  constructor(
    private readonly master: Pick<MasterApi, 'blobs' | 'read'>,
    private readonly now = (): number => performance.now(),
  ) {}

  async position(): Promise<number> {
    // In this order, a build that has stored something up to the end is either in the list or over.
    const end = await this.master.blobs.end();
    const running = await this.master.read(({ builds }) =>
      builds.all().filter(({ context }) => context.plan.steps.some(mayStoreArtifacts)),
    );
    const idsOf = (builds: readonly Build[]): string[] => builds.map(({ context }) => context.plan.build);
    const present = { end, since: this.now(), awaited: idsOf(running) };
    if (running.length === 0) this.next = present;
    if (this.next) {
      // So a build that is stuck in another step does not hold up retention.
      const holding = idsOf(
        this.now() - this.next.since < REPORTS_ARRIVE_WITHIN_MS ? running : running.filter(isStoring),
      );
      if (this.next.awaited.some((build) => holding.includes(build))) return this.settled;
      this.settled = this.next.end;
    }
    this.next = present;
    return this.settled;
  }
}
