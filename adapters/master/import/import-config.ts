// Makes a base directory of ours from one of Buildbot's.
import { existsSync, mkdirSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import { Config, DEFAULT_DB } from '../../../events/config/config.js';
import { exposedDefaultPasswords } from '../../../events/config/default-passwords.js';
import { withoutPasswords } from '../../../events/config/logins.js';
import { explain } from '../../../events/decode.js';
import { ConfigError, loadConfig } from '../../platform/config/load.js';
import { DEFAULT_CONFIG } from '../../platform/config/locate.js';
import { DEFAULT_ROTATION, TAC_FILE } from '../../platform/daemon/basedir.js';
import { expandPath, isWithin, readIfPresent, replaceFile } from '../../platform/system/files.js';
import { UserError } from '../../platform/system/user-error.js';
import { createMaster } from '../create.js';
import { configText, PASSWORDS_FILE } from './config-text.js';
import { translateFarm } from './farm/farm.js';
import { Untranslatable } from './old-values.js';
import { record, type OldFarm } from './recording.js';
import { reportOf } from './report.js';
import { Translation } from './translation.js';

const REPORT_FILE = 'import-report.txt';

function oldFarmAt(directory: string, python: string): OldFarm {
  const path = expandPath(directory);
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UserError(`${path} is no directory; name Buildbot's base directory`);
  }
  const basedir = realpathSync(path);
  const tac = readIfPresent(join(basedir, TAC_FILE))?.toString() ?? '';
  if (tac.startsWith('{')) {
    throw new UserError(`${path} is Buildloom's already; name Buildbot's base directory first, and the new one second`);
  }
  const configFile = resolve(basedir, /^configfile\s*=\s*[ru]?['"](.+)['"]/m.exec(tac)?.[1] ?? DEFAULT_CONFIG);
  if (!existsSync(configFile)) throw new UserError(`there is no ${configFile}; name Buildbot's base directory`);
  return { python: python.includes('/') ? expandPath(python) : python, basedir, configFile };
}

function requireUnused(path: string, { basedir }: OldFarm): void {
  if (!existsSync(dirname(path))) throw new UserError(`${dirname(path)} does not exist; create it first`);
  if (isWithin(basedir, join(realpathSync(dirname(path)), basename(path)))) {
    throw new UserError(`${path} is within the old base directory, which is left untouched; name one beside it`);
  }
  if (existsSync(path) && (!statSync(path).isDirectory() || readdirSync(path).length > 0)) {
    throw new UserError(`${path} is in use; name a new or an empty directory`);
  }
}

/** Says whether a master can start with the new configuration. */
export async function importConfig(
  directories: { old: string; new: string },
  python: string,
  say: (line: string) => void,
): Promise<boolean> {
  const [old, path] = [oldFarmAt(directories.old, python), expandPath(directories.new)];
  requireUnused(path, old);
  const recording = await record(old, say);
  const translation = new Translation(old.basedir, recording.credentials);
  for (const module of recording.absent) {
    translation.task(
      '',
      `the module ${module} was not found, so its values read MISSING-${module}; put it back and import again, or replace those`,
    );
  }
  let written;
  try {
    written = translateFarm(recording, translation);
  } catch (error) {
    throw error instanceof Untranslatable
      ? new UserError(`cannot read the old configuration: ${error.message}`)
      : error;
  }
  const checked = Config.decode(JSON.parse(JSON.stringify(written)));
  if (E.isLeft(checked)) {
    throw new UserError(`the old configuration cannot be imported: ${explain(checked.left).join('; ')}`);
  }
  if (exposedDefaultPasswords(checked.right).length > 0) {
    written.allowDefaultPasswords = true;
    translation.differs(
      '',
      'A password is a well-known one, so allowDefaultPasswords is set. Change it, and remove that.',
    );
  }

  const { text, passwords } = configText(written, withoutPasswords(checked.right));
  const configFile = join(path, `${DEFAULT_CONFIG}.ts`);
  mkdirSync(join(path, 'private'), { recursive: true, mode: 0o700 });
  const files = [...translation.privateFiles, [PASSWORDS_FILE, `${JSON.stringify(passwords, null, 2)}\n`] as const];
  for (const [name, content] of files) replaceFile(join(path, name), content);
  replaceFile(configFile, text);
  createMaster(path, { type: 'buildmaster', configFile: DEFAULT_CONFIG, ...DEFAULT_ROTATION }, DEFAULT_DB, () => {});
  const faults = await loadConfig(configFile).then(
    () => [],
    (error: unknown) => (error instanceof ConfigError ? error.faults : Promise.reject(error as Error)),
  );
  for (const fault of faults) {
    translation.task(basename(configFile), `the master will not start until this is mended: ${fault}`);
  }

  const report = reportOf(translation, basename(old.configFile));
  replaceFile(join(path, REPORT_FILE), `${report.join('\n')}\n`);
  say(`wrote ${configFile}, its passwords in private/, and what follows in ${REPORT_FILE}`);
  say(`slaves keep their names and passwords, and connect to port ${checked.right.listen.replace(/.*:/, '')}`);
  for (const line of ['', ...report]) say(line);
  return faults.length === 0;
}
