import * as t from 'io-ts';
import { Token } from '../decode.js';
import { withoutUrlLogin, withoutUrlPasswords } from '../urls.js';
import {
  byShape,
  byType,
  credential,
  Duration,
  Flag,
  listOf,
  Name,
  optional,
  Password,
  section,
  someOf,
  Text,
  where,
  withDefault,
} from './schema.js';

const Branches = someOf(Name);

const labels = { project: withDefault(Text, ''), category: optional(Name), codebase: withDefault(Text, '') };

const hooked = { secret: Password, allowForks: withDefault(Flag, false), ...labels };

const polling = {
  repourl: credential(
    where(Text, (url) => (url === '' ? 'it is empty; give the address of the repository' : null)),
    withoutUrlPasswords,
  ),
  /** Tells apart pollers that are otherwise the same. */
  name: optional(Name),
  pollInterval: withDefault(Duration, 60),
  timeout: withDefault(Duration, 600),
  ...labels,
  /** Names or globs, or true for all. Without it, the repository's default branch. */
  branches: optional(byShape('a list of branches, or true', (value) => (value === true ? t.literal(true) : Branches))),
};

const SvnPoller = where(section({ type: t.literal('svnPoller'), ...polling }), ({ repourl, branches }) => {
  if (!/^[\w+]+:\/\//.test(repourl)) return 'repourl must be a URL, such as svn://host/project or file:///srv/project';
  const [before = '', after, ...more] = repourl.split('%%BRANCH%%');
  if (after === undefined) return null;
  if (branches === null) return 'repourl has %%BRANCH%%, so the poller needs branches';
  const standsAlone = before.endsWith('/') && /^(\/|$)/.test(after) && more.length === 0;
  return standsAlone ? null : 'a poller takes %%BRANCH%% once in repourl, between slashes or at the end after one';
});

const ChangeSource = byType({
  sendchange: section({
    type: t.literal('sendchange'),
    user: withDefault(Name, 'change'),
    password: withDefault(Password, 'changepw'),
    prefix: withDefault(Text, ''),
  }),
  gitPoller: section({ type: t.literal('gitPoller'), ...polling }),
  hgPoller: section({ type: t.literal('hgPoller'), ...polling }),
  svnPoller: SvnPoller,
  githubHook: section({ type: t.literal('githubHook'), name: withDefault(Token, 'github'), ...hooked }),
  gitlabHook: section({ type: t.literal('gitlabHook'), name: withDefault(Token, 'gitlab'), ...hooked }),
  giteaHook: section({ type: t.literal('giteaHook'), name: withDefault(Token, 'gitea'), ...hooked }),
});
type ChangeSource = t.TypeOf<typeof ChangeSource>;
export type Poller = Extract<ChangeSource, { type: `${string}Poller` }>;
export type ForgeHook = Extract<ChangeSource, { type: `${string}Hook` }>;

export const pollersAmong = (sources: readonly ChangeSource[]): Poller[] =>
  sources.filter((source) => 'repourl' in source);

export const forgeHooksAmong = (sources: readonly ChangeSource[]): ForgeHook[] =>
  sources.filter((source) => 'secret' in source);

/** What a poller's mark is kept under. It outlasts a change of password, branches, category or interval. */
export function pollerIdOf({ type, repourl, name, project, codebase }: Poller): string {
  const details = Object.entries({ name, project, codebase }).filter(([, value]) => value);
  const words = details.map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  return [type, withoutUrlLogin(repourl).replace(/\/+$/, ''), ...words].join(' ');
}

export const ChangeSources = where(listOf(ChangeSource), (sources) => {
  const ids = pollersAmong(sources).map(pollerIdOf);
  const twice = ids.find((id, i) => ids.indexOf(id) < i);
  return twice === undefined ? null : `${twice} is there twice; join their branches, or give each a name of its own`;
});

/** The system that each type of poller reads. */
export const VC_OF_POLLER = { gitPoller: 'git', hgPoller: 'hg', svnPoller: 'svn' } as const;
export type PolledVc = (typeof VC_OF_POLLER)[Poller['type']];
