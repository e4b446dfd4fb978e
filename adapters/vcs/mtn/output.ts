/** The values of each key. A key that occurs again has its values joined. */
export type Stanza = ReadonlyMap<string, readonly string[]>;

export interface ManifestEntry {
  /** The SHA-1 of a file's bytes, or null for a directory. */
  readonly content: string | null;
  readonly executable: boolean;
}

// A string that is never closed takes the rest, which would otherwise be searched again from each quote in it.
const TOKEN = /"((?:[^"\\]|\\.)*)"?|\[([0-9a-f]*)\]|(\w+)|\n\n/gs;

/** Reads basic_io, the format of `mtn automate`: keys with "strings" and [ids], and blank lines between stanzas. */
export function stanzasIn(text: string): Stanza[] {
  let stanza = new Map<string, string[]>();
  let values: string[] = [];
  const stanzas = [stanza];
  for (const [, quoted, id, key] of text.matchAll(TOKEN)) {
    const value = quoted?.replace(/\\(.)/gs, '$1') ?? id;
    if (value !== undefined) values.push(value);
    else if (key !== undefined) stanza.set(key, (values = stanza.get(key) ?? []));
    else stanzas.push((stanza = new Map<string, string[]>()));
  }
  return stanzas;
}

export const valueOf = (stanza: Stanza, key: string): string | undefined => stanza.get(key)?.[0];

export function manifestIn(text: string): Map<string, ManifestEntry> {
  const manifest = new Map<string, ManifestEntry>();
  for (const stanza of stanzasIn(text)) {
    const path = valueOf(stanza, 'file') ?? valueOf(stanza, 'dir');
    const attributes = stanza.get('attr') ?? [];
    const executable = attributes.some((name, index) => name === 'mtn:execute' && attributes[index + 1] === 'true');
    if (path) manifest.set(path, { content: valueOf(stanza, 'content') ?? null, executable });
  }
  return manifest;
}

/** The paths of an inventory whose status includes `status`. */
export function pathsWith(status: string, inventory: readonly Stanza[]): string[] {
  return inventory.flatMap((stanza) => (stanza.get('status')?.includes(status) && valueOf(stanza, 'path')) || []);
}
