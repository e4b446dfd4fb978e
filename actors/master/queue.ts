/** What decides the order of those that wait. */
export interface Rank {
  /** A running build waits for it, and holds a slave meanwhile. */
  readonly awaited: boolean;
  readonly priority: number;
  /** The fact with which its wait began. */
  readonly seq: number;
}

export interface Request extends Rank {
  readonly request: number;
  readonly buildset: number;
  readonly builder: string;
  /** How often a build of it has been started, apart from those that were excused. */
  readonly attempts: number;
  /** The build that serves it, or null while it waits. */
  readonly build: string | null;
}

export const byTurn = (a: Rank, b: Rank): number =>
  Number(b.awaited) - Number(a.awaited) || b.priority - a.priority || a.seq - b.seq;

/** The unfinished requests. It is no machine's context, because it may be long and a context is copied. */
export class Queue {
  private readonly unfinished = new Map<number, Request>();
  private readonly lines = new Map<string, Request[]>();
  private readonly firsts: Request[] = [];

  find(id: number): Request | undefined {
    return this.unfinished.get(id);
  }

  get(id: number): Request {
    const request = this.find(id);
    if (!request) throw new Error(`no request ${id}`);
    return request;
  }

  all(): Request[] {
    return [...this.unfinished.values()];
  }

  /** A builder's waiting requests, next first. */
  lineOf(builder: string): readonly Request[] {
    return this.lines.get(builder) ?? [];
  }

  /** The builders that have work waiting. */
  builders(): Iterable<string> {
    return this.lines.keys();
  }

  /** The first request of every line, next first. */
  heads(): readonly Request[] {
    return this.firsts;
  }

  /** The first request of each of these builders. */
  headsOf(builders: Iterable<string>): Request[] {
    return [...builders].flatMap((builder) => this.lineOf(builder)[0] ?? []);
  }

  add(request: Request): void {
    this.unfinished.set(request.request, request);
    if (request.build !== null) return;
    const line = this.lines.get(request.builder) ?? [];
    const first = line[0];
    line.splice(placeIn(line, request), 0, request);
    this.lines.set(request.builder, line);
    this.replaceHead(first, line[0]);
  }

  claim(id: number, build: string): void {
    const request = this.get(id);
    this.leaveLine(request);
    this.unfinished.set(id, { ...request, build, attempts: request.attempts + 1 });
  }

  refundAttempt(id: number): void {
    const request = this.get(id);
    this.unfinished.set(id, { ...request, attempts: request.attempts - 1 });
  }

  finish(id: number): void {
    this.leaveLine(this.get(id));
    this.unfinished.delete(id);
  }

  private leaveLine(request: Request): void {
    const line = this.lines.get(request.builder) ?? [];
    const [first, place] = [line[0], placeIn(line, request)];
    if (line[place] === request) line.splice(place, 1);
    if (line.length === 0) this.lines.delete(request.builder);
    this.replaceHead(first, line[0]);
  }

  private replaceHead(before: Request | undefined, after: Request | undefined): void {
    if (before === after) return;
    if (before) this.firsts.splice(placeIn(this.firsts, before), 1);
    if (after) this.firsts.splice(placeIn(this.firsts, after), 0, after);
  }
}

/** Where a request stands, or would stand, among others that are in order. */
function placeIn(ordered: readonly Request[], request: Request): number {
  let [low, high] = [0, ordered.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (byTurn(ordered[middle] ?? request, request) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
