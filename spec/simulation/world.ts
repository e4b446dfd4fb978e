import { SimulatedClock } from '../support/simulated-clock.js';

/** All the time and chance of one run, which its seed decides. */
export class World {
  readonly clock = new SimulatedClock();
  /** While this holds, messages are lost, doubled and late. */
  stormy = true;
  private names = 0;

  constructor(private state: number) {}

  /** From 0 up to 1, by Marsaglia's xorshift. */
  random() {
    let x = this.state || 1;
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
    this.state = x;
    return (Math.imul(x, 0x9e3779b1) >>> 0) / 2 ** 32;
  }

  newName = () => `n${++this.names}`;
  upTo = (most: number) => Math.floor(this.random() * most);
  pick = <A>(items: readonly A[]) => items[this.upTo(items.length)];
  mishap = (chance: number) => this.stormy && this.random() < chance;

  /** The timers of one process, which die with it. */
  process() {
    const life = {
      alive: true,
      now: this.clock.now,
      after: (ms: number, callback: () => void) => this.clock.after(ms, () => life.alive && callback()),
      sleep: (ms: number) => new Promise<void>((resolve) => life.after(ms, resolve)),
      setTimeout: (callback: () => void, ms: number) => life.after(ms, callback),
      clearTimeout: (cancel: () => void) => cancel(),
    };
    return life;
  }

  /** One direction of a connection. Like NATS it keeps order, but a copy may come much later. */
  channel(isCut: () => boolean) {
    let lastAt = 0;
    return <Message>(message: Message, arrive: (message: Message) => void) => {
      if (isCut() || this.mishap(0.05)) return;
      const json = JSON.stringify(message);
      lastAt = Math.max(lastAt, this.clock.elapsed() + this.upTo(this.mishap(0.05) ? 2000 : 20));
      const delayMs = lastAt - this.clock.elapsed();
      this.clock.after(delayMs, () => arrive(JSON.parse(json)));
      if (this.mishap(0.05)) this.clock.after(delayMs + this.upTo(5000), () => arrive(JSON.parse(json)));
    };
  }
}
