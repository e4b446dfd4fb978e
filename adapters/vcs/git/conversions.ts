import { quote } from '../patches/quoting.js';
import { asRecords, linesOf, recordsOf } from './command.js';
import { type Difference, MODE, type Stage, warningAbout } from './stage.js';

type Attributes = ReadonlyMap<string, string>;

/**
 * Git converts files as it stages them. This stages the bytes on disk instead, except where the conversion only undoes
 * what a checkout did. Returns warnings.
 */
export async function undoConversions(stage: Stage, changes: readonly Difference[]): Promise<string[]> {
  const converted = await findConverted(stage, changes);
  if (converted.length === 0) return [];
  const attributes = await attributesOf(stage, converted);
  const checksOutCrlf =
    (await stage.setting('core.autocrlf')) === 'true' || (await stage.setting('core.eol')) === 'crlf';
  const filtered: string[] = [];
  const normalized: string[] = [];
  const verbatim: string[] = [];
  for (const { name, oldMode, mode, hash } of converted) {
    const own = attributes.get(name) ?? new Map<string, string>();
    const filter = own.get('filter');
    // The slave's git reads the same attributes, and converts back.
    const isRestored = own.get('eol') === 'crlf' || own.has('working-tree-encoding');
    if (filter && filter !== 'lfs') filtered.push(name);
    else if (!filter && isRestored) continue;
    else if (!filter && checksOutCrlf && oldMode !== MODE.absent) normalized.push(name);
    else verbatim.push(`${mode} ${hash}\t${name}`);
  }
  await stage.git(['update-index', '-z', '--index-info'], { stdin: asRecords(verbatim) });
  return [
    ...warningAbout(filtered, 'These go through their git filter, as in a commit, so a slave needs that filter too'),
    ...warningAbout(normalized, 'Your git checks files out with CRLF, so these are sent with LF, as in a commit'),
  ];
}

/** The changed files that are staged otherwise than they are on disk, each with the hash of what is on disk. */
async function findConverted({ git }: Stage, changes: readonly Difference[]): Promise<Difference[]> {
  const files = changes.filter(({ mode }) => mode === MODE.file || mode === MODE.executable);
  const stdin = Buffer.from(files.map(({ name }) => `${quote(name)}\n`).join(''));
  const hashes = linesOf(await git(['hash-object', '-w', '--no-filters', '--stdin-paths'], { stdin }));
  return files.flatMap((file, index) => {
    const hash = hashes[index] ?? file.hash;
    return hash === file.hash ? [] : [{ ...file, hash }];
  });
}

async function attributesOf({ git }: Stage, files: readonly Difference[]): Promise<Map<string, Attributes>> {
  const stdin = asRecords(files.map(({ name }) => name));
  const records = recordsOf(await git(['check-attr', '--all', '-z', '--stdin'], { stdin }));
  const byName = new Map<string, Attributes>();
  for (let index = 0; index < records.length; index += 3) {
    const [name = '', attribute = '', value = ''] = records.slice(index, index + 3);
    if (value !== 'unset') byName.set(name, new Map(byName.get(name)).set(attribute, value));
  }
  return byName;
}
