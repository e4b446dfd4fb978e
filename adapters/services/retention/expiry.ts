import { buildKey } from '../../../events/build-name.js';
import type { Keeping } from '../../../events/config/retention.js';
import type { Of } from '../../../events/decode.js';
import type { NewFact, PublicFact } from '../../../events/facts.js';
import type { Kept, RemovalCause } from '../../../events/removal.js';
import { builds } from '../../../projections/builds.js';
import { blobKeysOf, bytesOf, NO_USAGE, storageUsage } from '../../../projections/storage-usage.js';
import type { History } from '../../store/history/history.js';

/** These keep a fact small. */
const BUILDS_AT_ONCE = 200;
const BLOBS_AT_ONCE = 2000;
const LOOK_AHEAD_BUILDS = 10_000;

type Finish = Of<PublicFact, 'build.finished'>;
export type Removal = Of<NewFact, `${Kept}.removed`>;

/** Says which builds have had their time. It walks the journal once, so they come in the order that they finished. */
export class Expiry {
  private walked = 0;
  private ahead: Finish[] = [];

  constructor(
    private readonly kind: Kept,
    private readonly history: History,
    /** Some of the facts that follow one, and none if the views have no more. */
    private readonly factsAfter: (seq: number) => Promise<PublicFact[]>,
  ) {}

  /** The oldest builds that are past a setting. They are given again until the views have their removal. */
  async due({ maxAge, maxBytes }: Keeping, now: number): Promise<Removal | null> {
    const { kind, history } = this;
    const kept = history.get(storageUsage[kind], kind) ?? NO_USAGE;
    // A farm that uploads nothing is spared the walk.
    if (kind === 'artifacts' && kept.bytes === 0) return null;
    await this.walkPast(kept.through, now);

    let cause: RemovalCause | null = null;
    let [bytes, through] = [0, 0];
    const [gone, blobs]: [Removal['builds'][number][], string[]] = [[], []];
    for (const [i, { builder, number, seq, at }] of this.ahead.slice(0, BUILDS_AT_ONCE).entries()) {
      // A build that ended under a clock that was ahead is at least as old as those that ended after it.
      const endedAt = at <= now ? at : (this.ahead.slice(i).find((later) => later.at <= now)?.at ?? at);
      const isOld = now - endedAt >= (maxAge ?? Infinity) * 1000;
      const reason = isOld ? 'maxAge' : kept.bytes - bytes > (maxBytes ?? Infinity) ? 'maxBytes' : null;
      if (reason === null || reason !== (cause ??= reason) || blobs.length >= BLOBS_AT_ONCE) break;
      gone.push({ builder, number });
      through = seq;
      for (const step of history.get(builds, buildKey({ builder, number }))?.steps ?? []) {
        bytes = Math.min(bytes + bytesOf(step, kind), kept.bytes);
        if (kind === 'artifacts') blobs.push(...blobKeysOf(step));
      }
    }
    if (cause === null) return null;
    const removal = { builds: gone, cause, bytes, through };
    return kind === 'logs' ? { type: 'logs.removed', ...removal } : { type: 'artifacts.removed', ...removal, blobs };
  }

  private async walkPast(through: number, now: number): Promise<void> {
    this.ahead = this.ahead.filter(({ seq }) => seq > through);
    this.walked = Math.max(this.walked, through);
    while (this.ahead.length < LOOK_AHEAD_BUILDS && (this.ahead.at(-1)?.at ?? Infinity) > now) {
      const facts = await this.factsAfter(this.walked);
      const last = facts.at(-1);
      if (!last) return;
      this.walked = last.seq;
      this.ahead.push(...facts.filter((fact) => fact.type === 'build.finished').filter((fact) => this.hasAny(fact)));
    }
  }

  /** Any build may have logs, since the size of one that was cut short is never recorded. */
  private hasAny(build: Finish): boolean {
    if (this.kind === 'logs') return true;
    return this.history.get(builds, buildKey(build))?.steps.some(({ artifacts }) => artifacts.length > 0) ?? false;
  }
}
