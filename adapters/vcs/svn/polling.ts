import * as t from 'io-ts';
import { Count, list, nullable } from '../../../events/decode.js';
import { branchUrl } from '../checkout/branch-url.js';
import { ProgramFailed } from '../common/workspace.js';
import { type Batch, BATCH_COMMITS, type Commit, type PollWorkspace, type Source } from '../polling/source.js';
import { pegged, SVN_LOCALE, svnCommand } from './command.js';
import { ChangedPath, filesByBranch, type Layout, layoutOf } from './layout.js';
import { decodeXml } from './queries.js';

/** A repository that was put back from a backup uses numbers again, so only the date tells which revision is meant. */
const Stamp = t.type({ revision: Count, date: t.string });
type Stamp = t.TypeOf<typeof Stamp>;

const Mark = t.intersection([
  t.type({ uuid: t.string, revision: Count }),
  t.partial({
    date: t.string,
    /** The last change of each branch, the most recent last. */
    tips: list(t.tuple([nullable(t.string), Stamp])),
    /** Where the repository stood before it lost revisions, which may yet be loaded into it again. */
    rewound: Stamp,
  }),
]);
type Mark = t.TypeOf<typeof Mark>;

const TIPS_REMEMBERED = 30;

const Element = t.partial({ '#text': t.string });
const LogEntry = t.intersection([
  t.type({ revision: t.string }),
  t.partial({ author: Element, date: Element, msg: Element, paths: t.partial({ path: list(ChangedPath) }) }),
]);
type LogEntry = t.TypeOf<typeof LogEntry>;
const Log = t.type({ log: t.partial({ logentry: list(LogEntry) }) });

const Place = t.type({ 'relative-url': Element, repository: t.type({ uuid: Element }), commit: LogEntry });
const Info = t.type({ info: t.type({ entry: t.tuple([Place]) }) });

/** A revision, with the files that it changed on each branch. */
interface Revision extends Stamp {
  readonly commit: Omit<Commit, 'files'>;
  readonly touched: ReadonlyMap<string | null, readonly string[]>;
}

const stampOf = ({ revision, date }: LogEntry): Stamp => ({ revision: Number(revision), date: date?.['#text'] ?? '' });

const isSame = (a: Stamp, b: Stamp | undefined): boolean => a.revision === b?.revision && a.date === b.date;

export const pollSvn: Source = async function* ({ repourl, branches }, workspace, since) {
  const [base = '', suffix = ''] = repourl.split('%%BRANCH%%');
  const [place] = decodeXml(Info, await svn(workspace, ['info'], base)).info.entry;
  const uuid = place.repository.uuid['#text'] ?? '';
  const latest = stampOf(place.commit);
  if (!Mark.is(since)) {
    yield { mark: { uuid, ...latest }, commits: [] };
    return;
  }
  const marked = { revision: since.revision, date: since.date ?? '' };
  // An empty repository has nothing to build, and may be about to be restored.
  if (latest.revision === 0 || isSame(latest, marked)) return;

  const log = new SvnLog(
    workspace,
    layoutOf((place['relative-url']['#text'] ?? '').slice('^'.length), suffix, branches),
  );
  const listed = await log.between(base, Math.min(since.revision, latest.revision), latest.revision);
  const fresh = listed.filter(({ revision }) => revision > since.revision);
  const isIntact =
    since.revision === 0 ||
    (since.date === undefined ? since.uuid === uuid && since.revision <= latest.revision : isSame(marked, listed[0]));
  const { rewound } = since;
  const isReloaded =
    rewound && fresh.some(({ revision, date }) => revision <= rewound.revision && date <= rewound.date);
  const tips = new Map(since.tips ?? (branches ? [] : [[null, marked]]));
  if (isIntact && !isReloaded) return yield* batchesOf(fresh, tips, { uuid, ...latest });

  // Nothing tells what is new, so each branch that may have moved gives its tip, with no files.
  const moved: Revision[] = [];
  for (const branch of new Set([...tips.keys(), ...listed.flatMap(({ touched }) => [...touched.keys()])])) {
    const tip = await log.last(branchUrl(repourl, branch));
    if (tip && !isSame(tip, tips.get(branch))) moved.push({ ...tip, touched: new Map([[branch, []]]) });
  }
  yield batchOf(moved, moved, tips, { uuid, ...latest, rewound: rewound ?? marked });
};

type Tips = ReadonlyMap<string | null, Stamp>;

function* batchesOf(fresh: readonly Revision[], tips: Tips, end: Mark): Generator<Batch, void, void> {
  let done = 0;
  do {
    const batch = fresh.slice(done, (done += BATCH_COMMITS));
    const { revision, date = '' } = (done < fresh.length && batch.at(-1)) || end;
    yield batchOf(batch, fresh, tips, { ...end, revision, date });
  } while (done < fresh.length);
}

/** `batch` is a part of `all`, the revisions that lead on from `tips`. */
function batchOf(batch: readonly Revision[], all: readonly Revision[], tips: Tips, mark: Mark): Batch {
  const ends = new Map(all.flatMap((last) => [...last.touched.keys()].map((branch) => [branch, last] as const)));
  const commits = batch.flatMap(({ commit, touched }) =>
    [...touched].map(([branch, files]) => {
      const move = {
        from: tips.get(branch)?.revision.toString() ?? null,
        to: `${ends.get(branch)?.revision}`,
        at: null,
      };
      return { ...commit, branch, files, move };
    }),
  );
  const reached = [...ends]
    .filter(([, { revision }]) => revision <= mark.revision)
    .map(([branch, { revision, date }]) => [branch, { revision, date }] as const);
  const unmoved = [...tips].filter(([branch]) => !reached.some(([moved]) => moved === branch));
  return { mark: { ...mark, tips: [...unmoved, ...reached].slice(-TIPS_REMEMBERED) }, commits };
}

function svn(workspace: PollWorkspace, args: readonly string[], url: string): Promise<Buffer> {
  return workspace.read(svnCommand([...args, '--xml'], [pegged(url, 'HEAD')]), { env: SVN_LOCALE });
}

class SvnLog {
  constructor(
    private readonly workspace: PollWorkspace,
    private readonly layout: Layout,
  ) {}

  /** Oldest first, with both ends. It is read in pages, since each program has only the poller's timeout. */
  async between(url: string, first: number, last: number): Promise<Revision[]> {
    const revisions: Revision[] = [];
    for (let next = first; next <= last;) {
      const page = await this.read(url, `${next}:${last}`, BATCH_COMMITS);
      revisions.push(...page);
      next = (page[BATCH_COMMITS - 1]?.revision ?? last) + 1;
    }
    return revisions;
  }

  /** Undefined if the repository has no such path. */
  async last(url: string): Promise<Revision | undefined> {
    try {
      return (await this.read(url, 'HEAD:0', 1))[0];
    } catch (error) {
      if (error instanceof ProgramFailed && /\bE160013\b/.test(error.message)) return undefined;
      throw error;
    }
  }

  private async read(url: string, range: string, limit: number): Promise<Revision[]> {
    const xml = await svn(this.workspace, ['log', '--verbose', `--revision=${range}`, `--limit=${limit}`], url);
    return (decodeXml(Log, xml).log.logentry ?? []).map((entry) => {
      const stamp = stampOf(entry);
      const [who, comments] = [entry.author?.['#text'] ?? '', entry.msg?.['#text'] ?? ''];
      const commit = { revision: entry.revision, who, comments, when: Date.parse(stamp.date) };
      return { ...stamp, commit, touched: filesByBranch(entry.paths?.path ?? [], this.layout) };
    });
  }
}
