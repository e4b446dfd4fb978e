import * as t from 'io-ts';
import { Count } from '../decode.js';
import { byShape, listOf, Positive, choice, Flag, Name, optional, section, where, withDefault } from './schema.js';
import { runningStep } from './step-keys.js';
import { usedAs } from './value-uses.js';
import { Value, valueOr } from './values.js';

export function isBelow(path: string): boolean {
  const parts = path.split('/').filter((part) => part !== '' && part !== '.');
  return !path.startsWith('/') && parts.length > 0 && !parts.includes('..');
}

const SparseDirectory = where(Name, (path) =>
  isBelow(path) ? null : 'name a directory in the repository, such as "src/app"',
);

/** A source step may wipe its directory, which must therefore be its own. */
const CheckoutDirectory = where(Name, (path) =>
  isBelow(path) ? null : `a checkout needs a directory below the builder's, such as "build"`,
);

const checkout = {
  ...runningStep,
  workdir: usedAs('path', withDefault(CheckoutDirectory, 'build')),
  haltOnFailure: withDefault(Flag, true),
  repourl: usedAs('argument', Value),
  branch: usedAs('argument', optional(valueOr(Name))),
  mode: withDefault(choice('incremental', 'full', 'update', 'copy', 'clobber', 'export'), 'incremental'),
  method: optional(choice('clobber', 'copy', 'clean', 'fresh')),
  codebase: optional(Name),
  alwaysUseLatest: withDefault(Flag, false),
};

export const checkouts = {
  bzr: section({ type: t.literal('bzr'), ...checkout }),
  cvs: section({ type: t.literal('cvs'), ...checkout, module: Name }),
  darcs: section({ type: t.literal('darcs'), ...checkout }),
  git: section({
    type: t.literal('git'),
    ...checkout,
    submodules: withDefault(Flag, false),
    warmTries: withDefault(Flag, false),
    shallow: withDefault(
      byShape('true, false or a number of commits', (value) => (typeof value === 'number' ? Positive : Flag)),
      false,
    ),
    filter: optional(Name),
    sparse: withDefault(listOf(SparseDirectory), []),
    fetchRetries: withDefault(Count, 0),
    mergeInto: usedAs('argument', optional(valueOr(Name))),
  }),
  hg: section({ type: t.literal('hg'), ...checkout }),
  mtn: section({ type: t.literal('mtn'), ...checkout, branch: Name }),
  p4: section({ type: t.literal('p4'), ...checkout, p4base: withDefault(Name, '//depot'), p4user: optional(Name) }),
  svn: section({ type: t.literal('svn'), ...checkout }),
};
