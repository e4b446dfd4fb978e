// The files in a slave's info/, in which its owner says who and what it is.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { valuesOf } from '../../events/config/step-values.js';
import type { Step } from '../../events/config/steps.js';
import { blanksOf, SLAVE_INFO } from '../../events/config/values.js';
import type { Properties } from '../../events/properties.js';
import { readIfPresent } from '../platform/system/files.js';
import { VERSION } from '../platform/system/installation.js';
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

const BUILT_IN: Readonly<Record<string, string>> = {
  version: VERSION,
  system: process.platform,
  numcpus: `${availableParallelism()}`,
};

/** What a step's `%(worker:NAME)s` stand for: a file in `info`, or one of a few facts of the machine. */
export function slaveInfoFor(step: Step, basedir: string): Properties {
  const names = valuesOf(step)
    .flatMap(blanksOf)
    .map(({ name }) => name);
  return Object.fromEntries(
    names.flatMap((blank) => {
      const name = blank.startsWith(SLAVE_INFO) ? blank.slice(SLAVE_INFO.length) : '';
      if (!/^\w+$/.test(name)) return [];
      const file = readIfPresent(join(basedir, 'info', name));
      const text = file ? decodeText(file).trim() : Object.hasOwn(BUILT_IN, name) ? BUILT_IN[name] : undefined;
      return text === undefined ? [] : [[blank, text]];
    }),
  );
}
