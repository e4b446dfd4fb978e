// The files in a slave's info/, in which its owner says who and what it is.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent } from '../platform/system/files.js';
import { decodeText } from '../platform/text/decode.js';

const PLACEHOLDERS = { admin: 'Who looks after this slave <address@example.org>', host: 'What this machine is' };
const MAX_LENGTH = 200;

export function writePlaceholders(basedir: string, say: (line: string) => void): void {
  mkdirSync(join(basedir, 'info'), { recursive: true });
  for (const [file, placeholder] of Object.entries(PLACEHOLDERS)) {
    if (existsSync(join(basedir, 'info', file))) continue;
    writeFileSync(join(basedir, 'info', file), `${placeholder}\n`);
    say(`wrote info/${file}, for you to fill in`);
  }
}

/** Empty until somebody has filled it in. */
export function adminOf(basedir: string): string {
  const admin = decodeText(readIfPresent(join(basedir, 'info', 'admin')) ?? Buffer.alloc(0)).trim();
  return admin === PLACEHOLDERS.admin ? '' : admin.slice(0, MAX_LENGTH);
}
