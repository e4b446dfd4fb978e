import { randomBytes } from 'node:crypto';

/**
 * Descendants inherit this variable wherever they go. Its value is a path with a part for each enclosing command,
 * so a farm run by a build stays visible to the outer farm and cannot match the outer farm's other processes.
 */
export const MARK_VARIABLE = 'BUILDLOOM_MARK';

const inherited = process.env[MARK_VARIABLE] ?? '';
// A predecessor counted its commands from 1 too.
const incarnation = randomBytes(4).toString('hex');
let commandCount = 0;

/** What the marks of all commands under this tag begin with. */
export function markPrefix(tag: string): string {
  if (!/^[\w-]+$/.test(tag)) throw new Error(`${JSON.stringify(tag)} is not a process tag`);
  return `${inherited}${tag}:`;
}

export function nextMark(prefix: string): string {
  return `${prefix}${incarnation}.${++commandCount}/`;
}
