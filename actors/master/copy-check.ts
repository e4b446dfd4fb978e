import type { Clock } from '../clock.js';
import { keyOf, type SlaveId } from './attachment.js';
import type { Farm } from './farm.js';
import type { Greeting } from './rules/slaves.js';

/** How long the attached process has to show that it is still there. A slave that was killed waits this long as it starts. */
const ANSWER_WITHIN_MS = 1000;

interface Check {
  readonly waiting: { readonly boot: string; readonly tell: (isCopy: boolean) => void }[];
  readonly cancel: () => void;
}

/**
 * Tells a slave that has restarted from a copy of one that still runs, as when its machine is cloned. Both greet with a
 * known instance and a new boot, but only beside a copy does the attached process answer.
 */
export class CopyCheck {
  private readonly checks = new Map<string, Check>();

  constructor(
    private readonly farm: Farm,
    private readonly clock: Clock,
    private readonly askToGreet: (slave: SlaveId, boot: string) => void,
  ) {}

  /** Calls back at once, unless the greeting comes from another process than the attached one. */
  judge(greeting: Greeting, tell: (isCopy: boolean) => void): void {
    const key = keyOf(greeting);
    const attached = this.farm.slaves.find(key)?.context.boot ?? null;
    if (attached === null || attached === greeting.boot) {
      this.conclude(key, greeting.boot);
      return tell(false);
    }
    const check = this.checks.get(key) ?? {
      waiting: [],
      cancel: this.clock.after(ANSWER_WITHIN_MS, () => this.conclude(key, greeting.boot)),
    };
    if (check.waiting.length === 0) this.askToGreet(greeting, attached);
    check.waiting.push({ boot: greeting.boot, tell });
    this.checks.set(key, check);
  }

  private conclude(key: string, rightfulBoot: string): void {
    const check = this.checks.get(key);
    this.checks.delete(key);
    check?.cancel();
    for (const { boot, tell } of check?.waiting ?? []) tell(boot !== rightfulBoot);
  }
}
