import { rm } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { MAX_AUTHOR_CHARACTERS, MAX_COMMENT_CHARACTERS, type NewChange } from '../../../events/change.js';
import type { Poller } from '../../../events/config/change-sources.js';
import { Count } from '../../../events/decode.js';
import type { Properties } from '../../../events/properties.js';
import type { SourceStamp } from '../../../events/source.js';
import { withoutUrlLogin } from '../../../events/urls.js';
import { tipsIn } from '../../vcs/polling/branches.js';
import { pollGit } from '../../vcs/git/polling.js';
import { pollHg } from '../../vcs/hg/polling.js';
import { type Batch, MirrorSuspect, type Site } from '../../vcs/polling/source.js';
import { pollSvn } from '../../vcs/svn/polling.js';

const SYSTEMS = {
  gitPoller: { vc: 'git', source: pollGit },
  hgPoller: { vc: 'hg', source: pollHg },
  svnPoller: { vc: 'svn', source: pollSvn },
} as const;

/** The master's record of one poller. */
export interface Ledger {
  readonly mark: () => Properties | null;
  readonly deliver: (since: Properties | null, mark: Properties, changes: readonly NewChange[]) => Promise<void>;
  /** Tells where a whole poll has found the branches, whether or not they have moved. */
  readonly confirm: (tips: readonly SourceStamp[]) => Promise<void>;
}

/** Delivers all that is new. A mirror that may be at fault is made anew. */
export async function poll(poller: Poller, site: Site, ledger: Ledger): Promise<void> {
  try {
    await deliverBatches(poller, site, ledger);
  } catch (error) {
    if (!(error instanceof MirrorSuspect)) throw error;
    await rm(site.mirror, { recursive: true, force: true });
    await deliverBatches(poller, site, ledger);
  }
  const { repourl, project, codebase } = poller;
  const tree = { repository: withoutUrlLogin(repourl), project, codebase, patch: null };
  await ledger.confirm(tipsIn(ledger.mark()).map((tip) => ({ ...tree, ...tip })));
}

async function deliverBatches(poller: Poller, site: Site, ledger: Ledger): Promise<void> {
  let since = ledger.mark();
  for await (const { mark, commits } of SYSTEMS[poller.type].source(poller, site, since)) {
    if (isDeepStrictEqual(mark, since)) continue;
    await ledger.deliver(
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
    vc: SYSTEMS[type].vc,
    ...{ project, category, codebase, revlink: '', properties: {} },
  };
}
