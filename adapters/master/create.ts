import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Of } from '../../events/decode.js';
import { configCandidates, SAMPLE_FILE } from '../platform/config/locate.js';
import { sampleConfig } from '../platform/config/sample.js';
import { createBasedir, type Tac } from '../platform/daemon/basedir.js';
import { readIfPresent, replaceFile } from '../platform/system/files.js';
import { installed } from '../platform/system/installation.js';

/** Makes a master's directory, with the sample as its configuration unless it has one. */
export function createMaster(
  directory: string,
  tac: Of<Tac, 'buildmaster'>,
  db: string,
  say: (line: string) => void,
): string {
  const path = createBasedir(directory, tac, say);
  const sample = refreshSample(path, db);
  say(`wrote ${SAMPLE_FILE}`);
  guideEditors(path, say);
  const candidates = configCandidates(path, tac.configFile);
  const existing = candidates.find((file) => existsSync(file));
  if (!existing) {
    mkdirSync(dirname(candidates[0]), { recursive: true });
    replaceFile(candidates[0], sample);
  }
  say(existing ? `kept ${basename(existing)}` : `wrote ${basename(candidates[0])}`);
  return path;
}

/** The sample keeps its password, so that an untouched copy of it is still known for one. */
export function refreshSample(basedir: string, db: string): string {
  const path = join(basedir, SAMPLE_FILE);
  const password = /"example-slave", password: "([\w-]+)"/.exec(readIfPresent(path)?.toString() ?? '')?.[1];
  const sample = sampleConfig(db, password);
  replaceFile(path, sample);
  return sample;
}

/** Without this, an editor finds the types of "buildloom" only in a node_modules above the directory. */
export function guideEditors(basedir: string, say: (line: string) => void): void {
  const path = join(basedir, 'tsconfig.json');
  if (existsSync(path)) return;
  const compilerOptions = {
    ...{ strict: true, noEmit: true, skipLibCheck: true, target: 'es2023', module: 'preserve' },
    paths: { buildloom: [installed('types/events/config/public.d.ts')] },
  };
  replaceFile(path, `${JSON.stringify({ compilerOptions, include: ['*.ts'] }, null, 2)}\n`);
  say('wrote tsconfig.json');
}
