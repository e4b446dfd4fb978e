import { rm } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { MAX_AUTHOR_CHARACTERS, MAX_COMMENT_CHARACTERS, type NewChange } from '../../../events/change.js';
import { VC_OF_POLLER, type Poller } from '../../../events/config/change-sources.js';
import { Count } from '../../../events/decode.js';
import type { Properties } from '../../../events/properties.js';
import type { SourceStamp } from '../../../events/source.js';
import { withoutUrlLogin } from '../../../events/urls.js';
import { tipsIn } from '../../vcs/polling/branches.js';
import { type Batch, MirrorSuspect, type PollWorkspace } from '../../vcs/polling/source.js';
import { SYSTEMS } from '../../vcs/systems.js';

/** The master's record of one poller. */
export interface PollRecord {
  readonly mark: () => Properties | null;
  readonly deliver: (since: Properties | null, mark: Properties, changes: readonly NewChange[]) => Promise<void>;
  /** Tells where a whole poll has found the branches, whether or not they have moved. */
  readonly confirm: (tips: readonly SourceStamp[]) => Promise<void>;
}

/** Delivers all that is new. A mirror that may be at fault is made anew. */
export async function poll(poller: Poller, workspace: PollWorkspace, record: PollRecord): Promise<void> {
  try {
    await deliverBatches(poller, workspace, record);
  } catch (error) {
    if (!(error instanceof MirrorSuspect)) throw error;
    await rm(workspace.mirror, { recursive: true, force: true });
    await deliverBatches(poller, workspace, record);
  }
  const { repourl, project, codebase } = poller;
  const tree = { repository: withoutUrlLogin(repourl), project, codebase, patch: null };
  await record.confirm(tipsIn(record.mark()).map((tip) => ({ ...tree, ...tip })));
}

async function deliverBatches(poller: Poller, workspace: PollWorkspace, record: PollRecord): Promise<void> {
  let since = record.mark();
  const source = await SYSTEMS[VC_OF_POLLER[poller.type]].polling();
  for await (const { mark, commits } of source(poller, workspace, since)) {
    if (isDeepStrictEqual(mark, since)) continue;
    await record.deliver(
      since,
      mark,
      commits.map((commit) => changeOf(poller, commit)),
    );
    since = mark;
  }
}

function changeOf({ type, repourl, project, category, codebase }: Poller, commit: Batch['commits'][number]): NewChange {
  return {
    ...commit,
    who: commit.who.slice(0, MAX_AUTHOR_CHARACTERS) || 'unknown',
    comments: commit.comments.trimEnd().slice(0, MAX_COMMENT_CHARACTERS),
    when: Count.is(commit.when) ? commit.when : Date.now(),
    repository: withoutUrlLogin(repourl),
    vc: VC_OF_POLLER[type],
    ...{ project, category, codebase, revlink: '', properties: {} },
  };
}
