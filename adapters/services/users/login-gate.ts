import { createHash } from 'node:crypto';
import { UserError } from '../../platform/system/user-error.js';

const WINDOW_MS = 60_000;
const MAX_TALLIES = 10_000;
const MAX_WAITING_PER_SOURCE = 16;
/** An address may be a whole office's, so it gets the failures of this many names. */
const NAMES_PER_ADDRESS = 10;

export class TooManyLogins extends UserError {
  constructor(
    why: string,
    readonly retryAfterS = 1,
  ) {
    super(`${why}; try again in ${retryAfterS} s`);
  }
}

export interface WebLogin {
  readonly name: string;
  readonly password: string;
  /** Null for one through NATS, which does not tell where a message came from. */
  readonly address: string | null;
  /** Says whether this password has passed before. That is a guess like any other, so the gate comes first. */
  readonly isRemembered?: () => boolean;
}

interface Attempt extends Pick<WebLogin, 'name' | 'address'> {
  readonly failuresPerMinute: number;
}

/** One holder has a whole /64 of IPv6. */
function networkOf(address: string): string {
  const url = `http://[${address.replace(/%.*/, '')}]`;
  if (address.includes('.') || !URL.canParse(url)) return address.replace(/^::ffff:/i, '');
  const [head = [], tail = []] = new URL(url).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}

/** A name is as long as a stranger likes. */
const keyOf = (...parts: unknown[]): string => createHash('sha256').update(JSON.stringify(parts)).digest('base64');

/** Limits failed logins by where they come from, so that whoever guesses shuts out only themselves. */
export class LoginGate {
  /** In the order in which they end. */
  private readonly tallies = new Map<string, { failures: number; endsAt: number }>();
  private readonly lines = new Map<string | null, { waiting: number; last: Promise<unknown> }>();

  constructor(private readonly now: () => number = () => performance.now()) {}

  /** Gives what `isRight` says, or throws without asking it. */
  async judge({ name, address, failuresPerMinute }: Attempt, isRight: () => Promise<boolean>): Promise<boolean> {
    const source = address === null ? null : networkOf(address);
    const limits = new Map([[keyOf(source, name), failuresPerMinute]]);
    if (source !== null) limits.set(keyOf(source), failuresPerMinute * NAMES_PER_ADDRESS);
    this.requireWithin(limits);
    return this.inTurn(source, async () => {
      this.requireWithin(limits);
      if (await isRight()) return true;
      for (const key of limits.keys()) this.countFailure(key);
      return false;
    });
  }

  private requireWithin(limits: ReadonlyMap<string, number>): void {
    const now = this.now();
    for (const [key, { endsAt }] of this.tallies) {
      if (endsAt > now && this.tallies.size < MAX_TALLIES) break;
      this.tallies.delete(key);
    }
    const waitsMs = [...limits].map(([key, limit]) => {
      const tally = this.tallies.get(key);
      return tally && tally.failures >= limit ? tally.endsAt - now : 0;
    });
    const waitS = Math.ceil(Math.max(...waitsMs) / 1000);
    if (waitS > 0) throw new TooManyLogins('too many failed logins (limits.failedLoginsPerMinute)', waitS);
  }

  private countFailure(key: string): void {
    const tally = this.tallies.get(key) ?? { failures: 0, endsAt: this.now() + WINDOW_MS };
    tally.failures++;
    this.tallies.set(key, tally);
  }

  /** One at a time, so that guesses sent together are counted, and one source cannot crowd out the others. */
  private async inTurn(source: string | null, check: () => Promise<boolean>): Promise<boolean> {
    const line = this.lines.get(source) ?? { waiting: 0, last: Promise.resolve() };
    if (line.waiting >= MAX_WAITING_PER_SOURCE) throw new TooManyLogins('too many logins at once');
    this.lines.set(source, line);
    line.waiting++;
    const verdict = line.last.then(check);
    line.last = verdict.catch(() => undefined);
    return verdict.finally(() => --line.waiting === 0 && this.lines.delete(source));
  }
}
