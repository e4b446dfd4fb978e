export type P4Record = Readonly<Partial<Record<string, string>>>;

/** The records that `p4 -ztag` prints. A field's further lines, and nested fields, are left out. */
export function taggedRecords(output: string): P4Record[] {
  return output
    .split(/\r?\n\r?\n/)
    .map((block) => [...block.matchAll(/^\.\.\. (\w+) ?(.*)$/gm)].map(([, key = '', value]) => [key, value] as const))
    .filter((fields) => fields.length > 0)
    .map((fields) => Object.fromEntries(fields));
}

/** Perforce reads these four characters as revisions and wildcards unless they are encoded. */
export const escapeP4 = (path: string): string =>
  path.replace(/[@#%*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

export const unescapeP4 = (path: string): string => path.replace(/%(40|23|25|2A)/gi, decodeURIComponent);

export const LATEST_CHANGE = ['changes', '-m1', '-s', 'submitted'];
