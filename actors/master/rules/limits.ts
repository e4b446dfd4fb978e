// The limits that the master's rules enforce.
import type { NewChange } from '../../../events/change.js';
import { excess, type Limits } from '../../../events/config/limits.js';
import type { Command } from '../../../events/inputs.js';
import { nestsBeyond, type Properties } from '../../../events/properties.js';

/** The share of a message that a polled change's file names may take, so that a page of changes fits into one. */
const FILE_LIST_SHARE = 1 / 8;

export const excessNesting = ({ nesting }: Limits, properties: Properties): string | null =>
  nestsBeyond(nesting + 1, properties) ? `a property is nested deeper than limits.nesting, which is ${nesting}` : null;

const excessFiles = (limits: Limits, files: readonly string[]): string | null =>
  excess(limits, 'changeFiles', 'the change names', files.length, 'files');

/** Which limit a command is past, or null. */
export function excessIn(limits: Limits, command: Command): string | null {
  const files = command.type === 'change.submit' ? excessFiles(limits, command.files) : null;
  if (files !== null) return `${files}; send it without file names`;
  // A try job is refused by a fact of its own, which its client waits for.
  return 'properties' in command && command.type !== 'try.submit' ? excessNesting(limits, command.properties) : null;
}

/**
 * Nobody would hear a poller's or a forge's commit being refused, so it loses its file list instead. It loses all of it:
 * a change without files counts as important, and one with only some might not.
 */
export function withinLimits(limits: Limits, change: NewChange): NewChange {
  const { files, comments } = change;
  const isTooLong = (): boolean =>
    new TextEncoder().encode(JSON.stringify(files)).length > limits.messageBytes * FILE_LIST_SHARE;
  const key = excessFiles(limits, files) !== null ? 'changeFiles' : isTooLong() ? 'messageBytes' : null;
  if (key === null) return change;
  return { ...change, files: [], comments: `${comments}\n\n[${files.length} files, not listed: see limits.${key}]` };
}
