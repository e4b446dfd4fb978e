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

/** As much of a change as a build needs. */
export const ChangeDigest = t.strict({ change: Count, who: t.string, source: SourceStamp, properties: Properties });
export type ChangeDigest = t.TypeOf<typeof ChangeDigest>;
