import type * as t from 'io-ts';
import { Flag, listOf, Name, section, withDefault } from './schema.js';

/** What builds may do on the master's machine. Without it they can do nothing there. */
export const OnMaster = section({
  /** Where commands run, and what paths are relative to. Its files may be read and written. */
  workdir: withDefault(Name, 'files'),
  /** Further directories whose files may be. */
  directories: withDefault(listOf(Name), []),
  commands: withDefault(Flag, false),
});
export type OnMaster = t.TypeOf<typeof OnMaster>;
