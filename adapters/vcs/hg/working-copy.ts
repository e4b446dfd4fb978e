import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runTool } from '../common/tool.js';
import { readContent } from '../patches/from-files.js';
import { bytesOf } from '../patches/quoting.js';
import { compareWithCopy } from '../working-copy/base-copy.js';
import { inScratch } from '../working-copy/scratch-base.js';
import type { TreeReader } from '../working-copy/tree.js';
import { askUpstream } from '../working-copy/upstream.js';
import { HG, HG_ENVIRONMENT, NULL_NODE, revsetString } from './command.js';

const ARCHIVE = ['--config=ui.archivemeta=false', 'archive', '--type=files', '--no-decode'];

const hg = (cwd: string, args: readonly string[], alsoFine?: number[]): Promise<Buffer> =>
  runTool([...HG, ...args], { cwd, env: HG_ENVIRONMENT, alsoFine });

export const hgTree: TreeReader = {
  marker: '.hg',
  async read(request) {
    const top = (await hg(request.cwd, ['root'])).toString().replace(/\n$/, '');
    const warnings = existsSync(join(top, '.hgsub')) ? ['Changes inside subrepositories are not sent.'] : [];
    const { revision, branch } = await findBase(top, request.repository, warnings);
    const status = await hg(top, ['status', '-mardu', '--print0', `--rev=${revision}`]);
    const entries = status.toString('latin1').split('\0');
    const marked = (marks: string): string[] =>
      entries.filter((entry) => entry && marks.includes(entry.charAt(0))).map((entry) => entry.slice(2));
    const untracked = new Set(marked('?'));
    // A forgotten file that is still on disk shows as removed and nothing else.
    for (const name of marked('R')) if (await readContent(top, name)) untracked.add(name);

    return inScratch(async (scratch) => {
      const directory = await extract(top, revision, marked('MR!'), scratch);
      const listing = { tracked: marked('MA'), untracked: [...untracked] };
      const diff = await compareWithCopy(top, { directory, metadata: '.hg' }, listing, request);
      return { ...diff, branch: request.branch ?? branch, revision, warnings };
    });
  },
};

async function findBase(
  top: string,
  repository: string | undefined,
  warnings: string[],
): Promise<{ revision: string; branch: string | null }> {
  const log = async (revset: string): Promise<string> =>
    (await hg(top, ['log', `--rev=${revset}`, '--template={node}{branch}'])).toString();
  const upstream = repository || ((await hg(top, ['paths', 'default'], [1])).length > 0 && 'default');
  const shared = upstream && `max(::parents() - outgoing(${revsetString(upstream)}) - secret())`;
  // A public changeset was upstream when that was last reached.
  const base = shared
    ? ((await askUpstream(log(shared), warnings)) ?? (await log('first(max(::parents() and public()) or p1())')))
    : await log('p1()');
  return { revision: base.slice(0, 40) || NULL_NODE, branch: base.slice(40) || null };
}

/** Writes out those of the files that the revision has, with their modes, and gives their directory. */
async function extract(top: string, revision: string, names: readonly string[], scratch: string): Promise<string> {
  const [directory, list] = [join(scratch, 'base'), join(scratch, 'names')];
  await mkdir(directory);
  if (names.length === 0) return directory;
  await writeFile(list, bytesOf(names.map((name) => `path:${name}\0`).join('')));
  const selection = [`--rev=${revision}`, `--include=listfile0:${list}`];
  // An archive of nothing is an error, and a file that was added and then deleted is in no revision.
  const present = await hg(top, ['files', ...selection], [1]);
  if (present.length > 0) await hg(top, [...ARCHIVE, ...selection, '--', directory.replaceAll('%', '%%')]);
  return directory;
}
