import { lstat } from 'node:fs/promises';
import type { Outline } from './outline.js';
import { bytesOf, pathIn } from './quoting.js';

/** Says how a patch reaches beyond the source files in a directory, if it does. `findFlaw` has seen to `..` and `/`. */
export async function findTrespass(outline: Outline, directory: string, metadata: string): Promise<string | null> {
  const patched = new Set(outline.names);
  for (const name of outline.names) {
    const shown = JSON.stringify(bytesOf(name).toString());
    if (name.split('/').some((part) => part === metadata || part.toLowerCase() === '.git')) {
      return `${shown} belongs to the version control system`;
    }
    for (const { index } of name.matchAll(/\//g)) {
      const parent = name.slice(0, index);
      // A git-format patch can put a directory in a link's place, and git checks that it does.
      if (outline.isGitFormat && patched.has(parent)) break;
      const status = await lstat(pathIn(directory, parent)).catch(() => null);
      if (status?.isSymbolicLink()) return `${shown} is behind a symbolic link`;
    }
  }
  return null;
}
