import * as t from 'io-ts';
import { Count, list, nullable, oneOf } from './decode.js';
import { Properties } from './properties.js';
import { SourceStamp, VC_NAMES } from './source.js';

export const changeFields = {
  who: t.string,
  files: list(t.string),
  comments: t.string,
  branch: nullable(t.string),
  /** Only the debug client sends a number. */
  revision: t.union([t.string, Count, t.null]),
  category: nullable(t.string),
  repository: t.string,
  project: t.string,
  codebase: t.string,
  revlink: t.string,
  vc: nullable(oneOf(VC_NAMES)),
  properties: Properties,
};

/** How a branch has moved, as one push, pull request or poll says. It is the evidence for which commit is newest. */
export interface Move {
  /** Where the branch stood before, if it existed and the source tells. */
  readonly from: string | null;
  /** Where it stood afterwards. */
  readonly to: string;
  /** When it moved by the forge's clock, in milliseconds, if the forge tells. This is never a commit's date. */
  readonly at: number | null;
  /** Whether this is the repository's default branch, if the source tells. */
  readonly isDefault?: boolean;
}

export const NewChange = t.strict({ ...changeFields, when: Count });
/** The changes of one move come parents first, and the move's `to` last. */
export type NewChange = t.TypeOf<typeof NewChange> & Pick<SourceStamp, 'untrusted'> & { readonly move?: Move };

// A change must fit in one message of the broker's.
export const MAX_AUTHOR_CHARACTERS = 1000;
export const MAX_COMMENT_CHARACTERS = 50_000;

/** A change's fields, for one who has nothing to say of them. */
export const BLANK_CHANGE = {
  ...{ files: [], properties: {}, branch: null, revision: null, category: null, vc: null, when: null },
  ...{ comments: '', repository: '', project: '', codebase: '', revlink: '' },
};

export const Origin = oneOf(['hook', 'poller']);
export type Origin = t.TypeOf<typeof Origin>;

/** Why no scheduler builds a change. */
export const SkipCause = oneOf(['unwatched', 'unimportant', 'superseded']);
export type SkipCause = t.TypeOf<typeof SkipCause>;

/**
 * As much of a change as a build needs. A commit of higher `rank` is newer, and the rank is the change's number unless
 * it is given. `lane` is given only where a hook and a poller spell one repository differently.
 */
export const ChangeDigest = t.exact(
  t.intersection([
    t.type({ change: Count, who: t.string, source: SourceStamp, properties: Properties }),
    t.partial({ rank: t.number, lane: t.string }),
  ]),
);
export type ChangeDigest = t.TypeOf<typeof ChangeDigest>;

/** Changes to different trees never share a build, nor does a fork's with a trusted one. */
export const laneOf = ({
  branch,
  repository,
  project,
  codebase,
  untrusted,
}: Omit<SourceStamp, 'revision' | 'patch'>): string =>
  JSON.stringify([branch, repository, project, codebase, ...(untrusted ? ['untrusted'] : [])]);

export const laneOfChange = ({ lane, source }: ChangeDigest): string => lane ?? laneOf(source);
export const rankOfChange = ({ rank, change }: ChangeDigest): number => rank ?? change;

export const sourceOf = (change: NewChange): SourceStamp => ({
  branch: change.branch,
  revision: change.revision === null ? null : String(change.revision),
  repository: change.repository,
  project: change.project,
  codebase: change.codebase,
  patch: null,
  ...(change.untrusted && { untrusted: true }),
});

export function digestOf(added: NewChange & Pick<ChangeDigest, 'change' | 'rank' | 'lane'>): ChangeDigest {
  const { change, who, properties, rank, lane } = added;
  return {
    change,
    who,
    source: sourceOf(added),
    properties,
    ...(rank !== undefined && { rank }),
    ...(lane && { lane }),
  };
}
