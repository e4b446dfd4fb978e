import * as t from 'io-ts';
import { choice, Flag, Name, optional, section, where, withDefault } from './schema.js';
import { runningStep } from './step-keys.js';
import { usedAs } from './value-uses.js';
import { Value, valueOr } from './values.js';

/** A source step may wipe its directory, which must therefore be its own. */
const CheckoutDirectory = where(Name, (path) => {
  const parts = path.split('/').filter((part) => part !== '' && part !== '.');
  const inside = !path.startsWith('/') && parts.length > 0 && !parts.includes('..');
  return inside ? null : `a checkout needs a directory below the builder's, such as "build"`;
});

const checkout = {
  ...runningStep,
  workdir: usedAs('path', withDefault(CheckoutDirectory, 'build')),
  haltOnFailure: withDefault(Flag, true),
  repourl: usedAs('argument', Value),
  branch: usedAs('argument', optional(valueOr(Name))),
  mode: withDefault(choice('incremental', 'full', 'update', 'copy', 'clobber', 'export'), 'incremental'),
  method: optional(choice('clobber', 'copy', 'clean', 'fresh')),
  alwaysUseLatest: withDefault(Flag, false),
};

export const checkouts = {
  bzr: section({ type: t.literal('bzr'), ...checkout }),
  cvs: section({ type: t.literal('cvs'), ...checkout, module: Name }),
  darcs: section({ type: t.literal('darcs'), ...checkout }),
  git: section({ type: t.literal('git'), ...checkout, submodules: withDefault(Flag, false) }),
  hg: section({ type: t.literal('hg'), ...checkout }),
  mtn: section({ type: t.literal('mtn'), ...checkout, branch: Name }),
  p4: section({ type: t.literal('p4'), ...checkout, p4base: withDefault(Name, '//depot'), p4user: optional(Name) }),
  svn: section({ type: t.literal('svn'), ...checkout }),
};
