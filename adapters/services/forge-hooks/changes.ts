// From a push or a pull request to changes.
import {
  BLANK_CHANGE,
  MAX_AUTHOR_CHARACTERS,
  MAX_COMMENT_CHARACTERS,
  type Move,
  type NewChange,
} from '../../../events/change.js';
import type { ForgeHook } from '../../../events/config/change-sources.js';
import { Count } from '../../../events/decode.js';
import { withoutUrlLogin } from '../../../events/urls.js';
import { type Commit, ignored, type Ignored, isCommit, type Pull, type Push } from './forge.js';

/** GitHub may have cut a list of this length. */
const MOST_FILES = 3000;

type Particulars = Partial<NewChange> & Pick<NewChange, 'who' | 'comments'>;

/** Oldest first, and the ref's tip last. */
export function changesOf(hook: ForgeHook, news: Push | Pull, now: number): NewChange[] | Ignored {
  const found = news.kind === 'push' ? ofPush(news) : ofPull(news, hook);
  if (!Array.isArray(found)) return found;
  const { project, category, codebase } = hook;
  const move = moveOf(news);
  return found.map((change) => ({
    ...BLANK_CHANGE,
    ...change,
    // A branch that is named like a tag's or a pull request's ref must not pass for one.
    branch: news.ref.replace(/^refs\/heads\/(?!refs\/)/, ''),
    who: change.who.slice(0, MAX_AUTHOR_CHARACTERS) || 'unknown',
    comments: change.comments.trimEnd().slice(0, MAX_COMMENT_CHARACTERS),
    when: Count.is(change.when) ? change.when : now,
    repository: withoutUrlLogin(news.repository),
    ...{ project, category, codebase, move },
  }));
}

function moveOf(news: Push | Pull): Move {
  const known = { from: isCommit(news.before) ? news.before : null, at: news.movedAtMs };
  if (news.kind === 'pull') return { ...known, to: news.head, isDefault: false };
  const { tip, ref, defaultBranch } = news;
  return { ...known, to: tip, ...(defaultBranch && { isDefault: ref === `refs/heads/${defaultBranch}` }) };
}

function ofPull(pull: Pull, { allowForks }: ForgeHook): Particulars[] | Ignored {
  if (pull.isFromFork && !allowForks) return ignored('the pull request is from a fork, and allowForks is not set');
  return [
    {
      ...{ who: pull.who, comments: pull.title, revision: pull.head, revlink: pull.url },
      properties: { pull_request: pull.number, source_branch: pull.sourceBranch, target_branch: pull.targetBranch },
      ...(pull.isFromFork && { untrusted: true }),
    },
  ];
}

function ofPush({ ref, tip, tipCommit, commits, isCut, isForced, pusher }: Push): Particulars[] | Ignored {
  if (!/^refs\/(heads|tags)\//.test(ref)) return ignored('the ref is neither a branch nor a tag');
  if (!isCommit(tip)) return ignored('the ref was deleted');
  const listed = ref.startsWith('refs/tags/') ? [] : commits;
  // Gitea lists the newest first, and GitLab has done both.
  const earlier = (listed[0]?.id === tip ? listed.toReversed() : listed).filter(({ id }) => id !== tip);
  const last = tipCommit ? ofCommit(tipCommit) : { who: pusher, comments: '', revision: tip };
  // Unless the commits tell all that has changed, the tip names no files, and so is important to every scheduler.
  const tellsAll = !isCut && !isForced && listed.some(({ id }) => id === tip);
  return [...earlier.map(ofCommit), tellsAll ? last : { ...last, files: [] }];
}

function ofCommit({ id, message, timestamp, url, author, added, modified, removed }: Commit): Particulars {
  const files = [added, modified, removed].flatMap((names) => names ?? []);
  return {
    who: [author?.name, author?.email && `<${author.email}>`].filter(Boolean).join(' '),
    files: files.length < MOST_FILES ? files : [],
    ...{ comments: message, revision: id, revlink: url ?? '', when: Date.parse(timestamp ?? ''), vc: 'git' },
  };
}
