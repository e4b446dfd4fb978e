const REMEMBERED = 5000;

/** The latest entries, by a key that several may share. */
export class Recent<Entry> {
  private readonly entries = new Set<Entry>();
  private readonly byKey = new Map<string, Entry[]>();

  constructor(private readonly keyOf: (entry: Entry) => string) {}

  all(): Entry[] {
    return [...this.entries];
  }

  under(key: string): readonly Entry[] {
    return this.byKey.get(key) ?? [];
  }

  put(entry: Entry, replaced?: Entry): void {
    if (replaced) this.remove(replaced);
    const key = this.keyOf(entry);
    this.byKey.set(key, [...this.under(key), entry]);
    const [oldest = entry] = this.entries.add(entry);
    if (this.entries.size > REMEMBERED) this.remove(oldest);
  }

  private remove(entry: Entry): void {
    const key = this.keyOf(entry);
    const others = this.under(key).filter((other) => other !== entry);
    if (others.length > 0) this.byKey.set(key, others);
    else this.byKey.delete(key);
    this.entries.delete(entry);
  }
}
