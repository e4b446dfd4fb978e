import { createHash } from 'node:crypto';
import { UserError } from '../../platform/system/user-error.js';
import { textOf } from '../checkout/tree-entries.js';
import { type FileChange, type FileContent, patchFromFiles, readContent } from '../patches/from-files.js';
import { bytesOf } from '../patches/quoting.js';
import { namesToSend } from '../working-copy/base-copy.js';
import { topWith } from '../working-copy/top-with.js';
import type { TreeReader } from '../working-copy/tree.js';
import { automate } from './automate.js';
import { manifestIn, pathsWith, stanzasIn, valueOf } from './output.js';

/** Monotone keeps no note of what upstream has, so the base is the workspace's own revision. */
export const mtnTree: TreeReader = {
  marker: '_MTN',
  async read(request) {
    const top = topWith('_MTN', request.cwd);
    const [id, branch, listed] = await automate(top, [
      ['get_base_revision_id'],
      ['get_option', 'branch'],
      ['inventory'],
    ]);
    const revision = id?.toString().trim();
    if (!revision) {
      throw new UserError('this mtn workspace has no revision yet: commit and push one for a slave to get');
    }
    const inventory = stanzasIn(listed?.toString('latin1') ?? '');
    const files = inventory.filter((stanza) => valueOf(stanza, 'fs_type') === 'file');
    // It calls a tracked file in an ignored directory missing, so whether one is there is for the disk to say.
    const tracked = inventory.flatMap(
      (stanza) => (valueOf(stanza, 'new_type') === 'file' && valueOf(stanza, 'path')) || [],
    );
    const listing = { tracked, untracked: pathsWith('unknown', files) };
    const changes = await findChanges(top, revision, namesToSend(listing, request));
    return {
      top,
      branch: request.branch ?? (branch?.toString().trim() || null),
      revision,
      patch: await patchFromFiles(top, changes),
      untracked: listing.untracked.map(textOf),
      warnings: [],
    };
  },
};

/** The manifest has each file's hash, so only the files that differ from it are fetched. */
async function findChanges(top: string, revision: string, sent: ReadonlySet<string>): Promise<FileChange[]> {
  const [listed] = await automate(top, [['get_manifest_of', revision]]);
  const manifest = manifestIn(listed?.toString('latin1') ?? '');
  const changed: { name: string; content: string; kind: FileContent['kind'] }[] = [];
  for (const [name, { content, executable }] of manifest) {
    if (content === null) continue;
    const kind = executable ? 'executable' : 'file';
    const now = sent.has(name) ? await readContent(top, name) : null;
    const isSame = now?.kind === kind && createHash('sha1').update(now.bytes).digest('hex') === content;
    if (!isSame) changed.push({ name, content, kind });
  }
  const contents = await automate(
    top,
    changed.map(({ content }) => ['get_file', content]),
  );
  const added = [...sent].filter((name) => !manifest.get(name)?.content);
  return [
    ...changed.map(({ name, kind }, index) => ({
      path: bytesOf(name),
      base: { kind, bytes: contents[index] ?? Buffer.alloc(0) },
      removed: !sent.has(name),
    })),
    ...added.map((name) => ({ path: bytesOf(name), base: null })),
  ];
}
