import { UserError } from '../../platform/system/user-error.js';
import { ask, type Git, lineOf, linesOf } from './command.js';
import { HEADS, isRefName } from './target.js';

interface Base {
  /** As the slave's repository knows it. */
  readonly branch: string | null;
  readonly revision: string;
  readonly warnings: readonly string[];
}

const REMOTES = 'refs/remotes/';

/** Chooses a commit that a slave can get, so that commits which are not pushed become part of the patch. */
export async function findBase(git: Git, askedBranch: string | undefined): Promise<Base> {
  const remotes = linesOf(await git(['remote']));
  const base = await (askedBranch ? baseOfBranch(git, askedBranch, remotes) : baseOfHead(git, remotes));
  // The revision alone is enough for a slave, whereas a name such as HEAD~2 would stop it.
  return base.branch === null || (isRefName(base.branch) && base.branch !== 'HEAD') ? base : { ...base, branch: null };
}

async function baseOfBranch(git: Git, name: string, remotes: readonly string[]): Promise<Base> {
  const onRemotes = remotes.map((remote) => `${REMOTES}${remote}/${name}`);
  for (const ref of [HEADS + name, name, ...onRemotes]) {
    const tip = await commitOf(git, ref);
    if (!tip) continue;
    const branch = withoutRemote(name.replace(/^refs\/(heads|remotes)\//, ''), remotes);
    return { ...(await pushedBase(git, tip, branch, remotes)), branch };
  }
  throw new UserError(`this repository has no branch ${JSON.stringify(name)}; fetch it, or correct --branch`);
}

async function baseOfHead(git: Git, remotes: readonly string[]): Promise<Base> {
  const [tip, ref] = await Promise.all([commitOf(git, 'HEAD'), ask(git, ['symbolic-ref', '--quiet', 'HEAD'])]);
  if (!tip) throw new UserError('this branch has no commit yet, so there is no base revision; commit and push first');
  const upstream = ref && lineOf(await git(['for-each-ref', '--format=%(upstream)', ref]));
  // An upstream can be another local branch, or gone since it was merged.
  if (upstream?.startsWith(REMOTES) && (await commitOf(git, upstream))) {
    const revision = await ask(git, ['merge-base', tip, upstream]);
    if (revision) return { branch: withoutRemote(upstream.slice(REMOTES.length), remotes), revision, warnings: [] };
  }
  return pushedBase(git, tip, ref?.slice(HEADS.length) ?? null, remotes);
}

async function pushedBase(git: Git, tip: string, local: string | null, remotes: readonly string[]): Promise<Base> {
  if (remotes.length === 0) return { branch: local, revision: tip, warnings: [] };
  const revision = await newestPushed(git, tip);
  if (revision) return { branch: await branchHolding(git, revision, local, remotes), revision, warnings: [] };
  const warning = `No remote is known to have any of this history, so a slave may be unable to get ${tip}. Push it.`;
  return { branch: local, revision: tip, warnings: [warning] };
}

async function newestPushed(git: Git, tip: string): Promise<string | null> {
  const commits = linesOf(await git(['rev-list', '--boundary', tip, '--not', '--remotes', '--']));
  if (commits.length === 0) return tip;
  const pushed = commits.filter((line) => line.startsWith('-')).map((line) => line.slice(1));
  if (pushed.length === 0) return null;
  return linesOf(await git(['merge-base', '--independent', ...pushed]))[0] ?? null;
}

/** The local name if a remote has the revision under it, else the one branch that has it, else none. */
async function branchHolding(
  git: Git,
  revision: string,
  local: string | null,
  remotes: readonly string[],
): Promise<string | null> {
  const refs = await git(['for-each-ref', '--format=%(refname:lstrip=2)', `--contains=${revision}`, REMOTES]);
  const names = new Set(linesOf(refs).map((ref) => withoutRemote(ref, remotes)));
  names.delete('HEAD');
  if (local !== null && names.has(local)) return local;
  return names.size === 1 ? ([...names][0] ?? null) : null;
}

function withoutRemote(name: string, remotes: readonly string[]): string {
  const lengths = remotes.filter((remote) => name.startsWith(`${remote}/`)).map((remote) => remote.length + 1);
  return name.slice(Math.max(0, ...lengths));
}

function commitOf(git: Git, name: string): Promise<string | null> {
  return ask(git, ['rev-parse', '--quiet', '--verify', '--end-of-options', `${name}^{commit}`]);
}
