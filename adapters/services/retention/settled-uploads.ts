import { mayStoreArtifacts } from '../../../events/config/steps.js';
import type { MasterApi } from '../master-api/master-api.js';

/**
 * A running build may have stored the very bytes that an old one gives up, and not have said so yet. This finds the
 * position among the blobs up to which that cannot be: every build that stored anything there has ended.
 */
export class SettledUploads {
  private settled = 0;
  private next: { readonly end: number; readonly awaited: readonly string[] } | null = null;

  constructor(private readonly master: MasterApi) {}

  async position(): Promise<number> {
    // In this order, a build that has stored something up to the end is either in the list or over.
    const end = await this.master.blobs.end();
    const running = await this.master.read(({ builds }) =>
      [...builds.keys()].filter((build) => builds.get(build).context.plan.steps.some(mayStoreArtifacts)),
    );
    if (running.length === 0) this.next = { end, awaited: [] };
    if (this.next?.awaited.every((build) => !running.includes(build))) {
      this.settled = this.next.end;
      this.next = null;
    }
    this.next ??= { end, awaited: running };
    return this.settled;
  }
}
