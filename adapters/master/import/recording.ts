// Runs an old configuration in Python, and decodes what that has built.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { EVALUATION_WALL_MS } from '../../../events/config/time-limits.js';
import { decodeJson, nullable } from '../../../events/decode.js';
import { readIfPresent } from '../../platform/system/files.js';
import { installed } from '../../platform/system/installation.js';
import { UserError } from '../../platform/system/user-error.js';

export type Table = Readonly<Record<string, Old>>;

/** An object of one of Buildbot's classes, or of a subclass. */
export interface Made {
  readonly kind: 'made';
  readonly name: string;
  /** Buildbot's classes among its own and its bases, nearest first. */
  readonly lineage: readonly string[];
  readonly variable: string | null;
  readonly place: string;
  readonly args: readonly Old[];
  readonly keywords: Table;
  /** What a subclass defines. */
  readonly settings: Table;
  readonly methods: readonly string[];
}

export interface Expression {
  readonly op: string;
  readonly value: Old;
  readonly args: readonly Expression[];
}

export interface OldFunction {
  readonly kind: 'function';
  readonly name: string;
  readonly place: string;
  /** Or why it is too hard to translate. */
  readonly body: Expression | string;
}

/** A value of the old configuration. */
export type Old =
  | null
  | boolean
  | number
  | string
  | readonly Old[]
  | Made
  | OldFunction
  | { readonly kind: 'table'; readonly entries: Table }
  | { readonly kind: 'other'; readonly text: string };

const Expression: t.Type<Expression> = t.recursion('an expression', () =>
  t.type({ op: t.string, value: Old, args: t.readonlyArray(Expression) }),
);

const Old: t.Type<Old> = t.recursion('a value', () => {
  const [table, texts] = [t.record(t.string, Old), t.readonlyArray(t.string)];
  const named = { name: t.string, place: t.string };
  const objects = t.union([
    t.type({ kind: t.literal('table'), entries: table }),
    t.type({ kind: t.literal('other'), text: t.string }),
    t.type({ kind: t.literal('function'), ...named, body: t.union([t.string, Expression]) }),
    t.type({
      ...{ kind: t.literal('made'), ...named, lineage: texts, variable: nullable(t.string) },
      ...{ args: t.readonlyArray(Old), keywords: table, settings: table, methods: texts },
    }),
  ]);
  return t.union([t.null, t.boolean, t.number, t.string, t.readonlyArray(Old), objects]);
});

const Recording = t.type({
  config: Old,
  /** Texts that the file keeps under names such as API_TOKEN. */
  credentials: t.record(t.string, t.string),
  /** Or why they cannot be read. */
  lastNumbers: t.union([t.string, t.record(t.string, t.number)]),
});
export type Recording = t.TypeOf<typeof Recording>;

const Answer = t.union([t.type({ error: t.string }), Recording]);

const WAYS = {
  installed: 'with the installed Buildbot',
  'stand-in': 'against a stand-in for Buildbot',
  python2: 'against the stand-in, as Python 2',
};

export interface OldFarm {
  readonly python: string;
  readonly basedir: string;
  readonly configFile: string;
}

async function attempt(
  way: string,
  absent: readonly string[],
  { python, basedir, configFile }: OldFarm,
): Promise<E.Either<string, Recording>> {
  const scratch = mkdtempSync(join(tmpdir(), 'buildloom-import-'));
  try {
    const output = join(scratch, 'recording.json');
    // With -B, Python leaves no compiled files in the old directory.
    const args = ['-B', '-W', 'ignore', installed('import/record.py'), way, configFile, basedir, output, ...absent];
    const child = spawn(python, args, {
      cwd: basedir,
      stdio: ['ignore', 'ignore', 'pipe'],
      timeout: EVALUATION_WALL_MS,
      killSignal: 'SIGKILL',
    });
    let lastWords = '';
    child.stderr.on('data', (bytes: Buffer) => (lastWords = (lastWords + bytes.toString()).slice(-500)));
    await once(child, 'exit').catch(() => {
      throw new UserError(`cannot run ${python}; name Python 3.9 or later with --python`);
    });
    child.stderr.destroy();
    if (child.killed) throw new UserError(`${configFile} did not finish within ${EVALUATION_WALL_MS / 1000} s`);
    const json = readIfPresent(output)?.toString();
    if (!json) {
      return E.left(`${python} ended early, and must be Python 3.9 or later: ${lastWords.trim().split('\n').at(-1)}`);
    }
    const answer = decodeJson(Answer, json);
    return E.isLeft(answer) ? answer : 'error' in answer.right ? E.left(answer.right.error) : E.right(answer.right);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

const MAY_BE_PYTHON_2 = /(Syntax|Tab|Indentation|Attribute|Name|Type)Error/;
const MOST_ABSENT = 10;

/** `absent` are the modules that the file imports, and that had to be stood in for. */
export async function record(farm: OldFarm, say: (line: string) => void): Promise<Recording & { absent: string[] }> {
  const absent: string[] = [];
  const errors: string[] = [];
  for (let way: keyof typeof WAYS = 'installed'; ;) {
    say(
      `running ${farm.configFile} in ${farm.python}, ${WAYS[way]}${absent.length > 0 ? `, without ${absent.join(', ')}` : ''}`,
    );
    const recording = await attempt(way, absent, farm);
    if (E.isRight(recording)) return { ...recording.right, absent };
    const error = recording.left;
    say(`that failed: ${error}`);
    const module = /ModuleNotFoundError: No module named '(\w+)/.exec(error)?.[1];
    if (way !== 'installed' && module !== 'lib2to3') errors.push(error);
    if (way === 'installed') way = 'stand-in';
    else if (module && module !== 'lib2to3' && !absent.includes(module) && absent.length < MOST_ABSENT) {
      absent.push(module);
    } else if (way === 'stand-in' && MAY_BE_PYTHON_2.test(error)) way = 'python2';
    else break;
  }
  // What goes wrong without a module is most likely for want of it.
  const cause = errors.find((error) => error.includes('ModuleNotFoundError')) ?? errors.at(-1);
  const advice = 'it must run as it did for the old master, with its private files, variables and libraries';
  throw new UserError(`cannot load the old configuration (${cause}); ${advice}`);
}
