const REMEMBERED = 10_000;

/** The digests of the recent deliveries from forges, oldest first. */
export class Deliveries {
  private readonly digests = new Set<string>();

  all(): string[] {
    return [...this.digests];
  }

  has(digest: string): boolean {
    return this.digests.has(digest);
  }

  note(digest: string): void {
    const [oldest = ''] = this.digests.add(digest);
    if (this.digests.size > REMEMBERED) this.digests.delete(oldest);
  }
}
