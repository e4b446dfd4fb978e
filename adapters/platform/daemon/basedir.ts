import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decodeJson, messages, type MessageOf, nullable } from '../../../events/decode.js';
import { expandPath, readIfPresent, replaceFile } from '../system/files.js';
import { UserError } from '../system/user-error.js';
import { decodeText } from '../text/decode.js';

export const TAC_FILE = 'buildbot.tac';

const rotation = { logSize: nullable(Count), logCount: nullable(Count) };

// The file holds no path of its own, so every base directory can be moved.
const tacs = {
  buildmaster: { ...rotation, configFile: t.string },
  buildslave: {
    ...rotation,
    master: t.string,
    name: t.string,
    password: t.string,
    keepalive: t.number,
    maxdelay: t.number,
    usepty: t.boolean,
    umask: nullable(t.string),
    tlsCa: t.union([t.string, t.undefined]),
  },
};
const Tac = messages(tacs);
export type Tac = MessageOf<typeof tacs>;
export type Kind = Tac['type'];

export const DEFAULT_ROTATION = { logSize: 10_000_000, logCount: 10 };
export const SLAVE_DEFAULTS = { keepalive: 600, maxdelay: 300, usepty: false, umask: null, tlsCa: undefined };

export interface Basedir<K extends Kind = Kind> {
  readonly path: string;
  readonly tac: Tac & { readonly type: K };
}

const COMMANDS = {
  buildmaster: { program: 'buildbot', create: 'buildbot create-master' },
  buildslave: { program: 'buildslave', create: 'buildslave create-slave' },
};

/** Opens a base directory of any kind. `expected` only shapes the advice when it is none. */
export function openAnyBasedir(directory: string, expected: Kind): Basedir {
  const path = expandPath(directory);
  const file = join(path, TAC_FILE);
  const bytes = readIfPresent(file);
  const { create } = COMMANDS[expected];
  if (!bytes) {
    const why = existsSync(path) ? `it has no ${TAC_FILE}` : 'it does not exist';
    throw new UserError(`${path} is not a ${expected} directory: ${why}; name the right one, or run "${create}"`);
  }
  const text = decodeText(bytes);
  const tac = decodeJson(Tac, text);
  if (E.isRight(tac)) return { path, tac: tac.right };
  const why = /^(from|import) /m.test(text) ? "it is the Python Buildbot's" : tac.left;
  throw new UserError(`cannot use ${file}: ${why}; move it away and run "${create}"`);
}

export function openBasedir<K extends Kind>(directory: string, kind: K): Basedir<K> {
  const { path, tac } = openAnyBasedir(directory, kind);
  if (isOfKind(tac, kind)) return { path, tac };
  throw new UserError(
    `${path} is a ${tac.type} directory, not a ${kind}'s; use "${COMMANDS[tac.type].program}" for it`,
  );
}

const isOfKind = <K extends Kind>(tac: Tac, kind: K): tac is Tac & { type: K } => tac.type === kind;

/** Makes the directory, or reuses it. An existing, different tac file is kept. */
export function createBasedir(directory: string, tac: Tac, say: (line: string) => void): string {
  const path = expandPath(directory);
  if (!existsSync(dirname(path))) throw new UserError(`${dirname(path)} does not exist; create it first`);
  if (!existsSync(path)) {
    mkdirSync(path);
    say(`made ${path}`);
  } else if (statSync(path).isDirectory()) say(`using the existing directory ${path}`);
  else throw new UserError(`${path} is a file; name a directory`);

  const wanted = `${JSON.stringify(tac, null, 2)}\n`;
  const present = readIfPresent(join(path, TAC_FILE))?.toString();
  if (present !== wanted) {
    replaceFile(join(path, present === undefined ? TAC_FILE : `${TAC_FILE}.new`), wanted);
    say(
      present === undefined
        ? `wrote ${TAC_FILE}`
        : `kept ${TAC_FILE}, which differs, and wrote ${TAC_FILE}.new; rename that to use the new settings`,
    );
  }
  return path;
}

export const logPathOf = ({ path }: Basedir): string => join(path, 'twistd.log');
