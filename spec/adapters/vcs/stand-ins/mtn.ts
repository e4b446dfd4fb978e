// Stands in for monotone's `mtn`, following its manual. A database is a JSON file, reached as file:PATH. Any command
// or option that is not modelled is an error.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';

/** Each file's content id and whether it is executable. The directories are those that the files are in. */
type Manifest = Record<string, { content: string; execute: boolean }>;
type Revision = { parent: string; branch: string; manifest: Manifest };
type Database = { revisions: Record<string, Revision>; files: Record<string, string> };
type Workspace = { database: string; branch: string; base: string; tracked: string[] };

const text = { type: 'string' } as const;
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...{ db: text, branch: text, revision: text, key: text, ticker: text, message: text },
    'non-interactive': { type: 'boolean' },
  },
});

function fail(message: string): never {
  throw new Error(`misuse: ${message}`);
}

const sha1 = (bytes: string | Buffer) => createHash('sha1').update(bytes).digest('hex');
const quoted = (value: string) => `"${value.replace(/["\\]/g, '\\$&')}"`;
const lines = (values: string[]) => values.map((value) => `${value}\n`).join('');
const parentsOf = (path: string) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
const directoriesOf = (paths: string[]) => new Set(['', ...paths.flatMap(parentsOf)]);
const save = (path: string, value: object) => fs.writeFileSync(path, JSON.stringify(value));

function basicIo(stanzas: (string[] | false)[][]) {
  const format = (all: (string[] | false)[]) => {
    const items = all.filter((item) => item !== false);
    const width = Math.max(...items.map(([key]) => key!.length));
    return lines(items.map(([key, ...values]) => [key!.padStart(width), ...values].join(' ')));
  };
  return stanzas.map(format).join('\n');
}

function load<A>(path: string, what: string): A {
  try {
    return JSON.parse(fs.readFileSync(path, 'utf8'));
  } catch {
    fail(`${what} '${path}' does not exist or is damaged`);
  }
}

function findTop(directory = process.cwd()): string {
  if (fs.existsSync(join(directory, '_MTN'))) return directory;
  return directory === '/' ? fail('workspace required but not found') : findTop(dirname(directory));
}

const inTree = (path: string) => join(findTop(), path);
const workspace = () => load<Workspace>(inTree('_MTN/revision'), 'workspace file');
const alter = (changes: Partial<Workspace>) => save(inTree('_MTN/revision'), { ...workspace(), ...changes });
const databasePath = () => resolve(options.db ?? workspace().database);
const database = (path = databasePath()) => load<Database>(path, 'database');
const revisionOf = (id: string) => database().revisions[id] ?? fail(`no revision ${id} found in database`);
const manifestOf = (id: string) => (id ? revisionOf(id).manifest : {});
const contentOf = (id: string) => Buffer.from(database().files[id] ?? fail(`no file version ${id} found`), 'base64');

function typeOnDisk(path: string) {
  if (!fs.existsSync(inTree(path))) return 'none';
  return fs.statSync(inTree(path)).isDirectory() ? 'directory' : 'file';
}

function startWorkspace(directory: string) {
  fs.mkdirSync(join(directory, '_MTN'), { recursive: true });
  process.chdir(directory);
  save('_MTN/revision', { database: options.db, branch: options.branch, base: '', tracked: [] });
}

function writeFiles(manifest: Manifest) {
  for (const [path, { content, execute }] of Object.entries(manifest)) {
    if (typeOnDisk(path) === 'file' && sha1(fs.readFileSync(inTree(path))) === content) continue;
    fs.mkdirSync(dirname(inTree(path)), { recursive: true });
    fs.writeFileSync(inTree(path), contentOf(content), { mode: execute ? 0o755 : 0o644 });
  }
}

function update() {
  const { manifest, branch } = revisionOf(options.revision!);
  if (branch !== options.branch) fail(`revision ${options.revision} is not a member of branch ${options.branch}`);
  const before = manifestOf(workspace().base);
  const blocked = Object.keys(manifest).filter((path) => !before[path] && typeOnDisk(path) !== 'none');
  if (blocked.length > 0) fail(`${blocked.length} workspace conflicts`);
  for (const [path, entry] of Object.entries(before)) {
    if (JSON.stringify(entry) !== JSON.stringify(manifest[path])) fs.rmSync(inTree(path));
  }
  writeFiles(manifest);
  alter({ base: options.revision, branch, tracked: Object.keys(manifest) });
}

function commit() {
  const { base: parent, tracked, branch: current } = workspace();
  const [stored, branch] = [database(), options.branch ?? current];
  const manifest: Manifest = {};
  for (const path of tracked) {
    const bytes = fs.readFileSync(inTree(path));
    stored.files[sha1(bytes)] = bytes.toString('base64');
    manifest[path] = { content: sha1(bytes), execute: (fs.statSync(inTree(path)).mode & 0o100) !== 0 };
  }
  const id = sha1(JSON.stringify({ parent, manifest }));
  stored.revisions[id] = { parent, branch, manifest };
  save(databasePath(), stored);
  alter({ base: id, branch });
}

function transfer(uri: string, direction: 'pull' | 'push') {
  const [, remote = '', branch] = /^file:(.*)\?(.*)$/.exec(uri) ?? fail(`cannot connect to ${uri}`);
  const [from, to] = direction === 'pull' ? [remote, databasePath()] : [databasePath(), remote];
  const [source, target] = [database(from), database(to)];
  for (const [head, revision] of Object.entries(source.revisions)) {
    if (revision.branch !== branch) continue;
    for (let id = head; id; id = source.revisions[id]!.parent) target.revisions[id] = source.revisions[id]!;
  }
  save(to, { ...target, files: { ...target.files, ...source.files } });
}

function inventory() {
  const { base, tracked } = workspace();
  const typesOf = (files: string[]) =>
    new Map([
      ...[...directoriesOf(files)].map((path) => [path, 'directory'] as const),
      ...files.map((path) => [path, 'file'] as const),
    ]);
  const [before, after] = [typesOf(Object.keys(manifestOf(base))), typesOf(tracked)];
  const onDisk = fs.readdirSync(findTop(), { recursive: true, encoding: 'utf8' }).filter((path) => !/^_MTN/.test(path));
  if (process.env.LC_ALL === 'C' && onDisk.some((path) => /[^ -~]/.test(path))) fail('cannot convert a name');
  // The real program does not enter an ignored directory.
  const stanzaOf = (path: string) => {
    const [old, now, found] = [before.get(path), after.get(path), /\.o\//.test(path) ? 'none' : typeOnDisk(path)];
    const status = [old && !now && 'dropped', now && !old && 'added'];
    if (now) status.push(found === 'none' ? 'missing' : found === now ? 'known' : 'invalid');
    else if (found !== 'none') status.push(path.endsWith('.o') ? 'ignored' : 'unknown');
    return [
      ['path', quoted(path)],
      old !== undefined && ['old_type', quoted(old)],
      now !== undefined && ['new_type', quoted(now)],
      ['fs_type', quoted(found)],
      ['status', ...status.flatMap((word) => (word ? [quoted(word)] : []))],
    ];
  };
  return basicIo([...new Set([...before.keys(), ...after.keys(), ...onDisk])].sort().map(stanzaOf));
}

const AUTOMATE: Record<string, (argument: string) => string | Buffer> = {
  inventory,
  get_file: contentOf,
  get_base_revision_id: () => `${workspace().base}\n`,
  get_option: (name) => (name === 'branch' ? `${workspace().branch}\n` : fail(`no workspace option '${name}'`)),
  select: (selector) => lines(Object.keys(database().revisions).filter((id) => `i:${id}`.startsWith(selector))),
  heads(branch) {
    const members = Object.entries(database().revisions).filter(([, revision]) => revision.branch === branch);
    return lines(members.map(([id]) => id).filter((id) => !members.some(([, { parent }]) => parent === id)));
  },
  certs(id) {
    const cert = (name: string, value: string) =>
      Object.entries({ signature: 'ok', name, value, trust: 'trusted' }).map(([key, item]) => [key, quoted(item)]);
    return basicIo([
      cert('author', 'dev@example.org'),
      cert('branch', revisionOf(id).branch),
      cert('changelog', 'A\n\n"B"'),
    ]);
  },
  get_manifest_of(id) {
    const { manifest } = revisionOf(id);
    const stanzaOf = (path: string, file = manifest[path]) =>
      file
        ? [
            ['file', quoted(path)],
            ['content', `[${file.content}]`],
            file.execute && ['attr', '"mtn:execute"', '"true"'],
          ]
        : [['dir', quoted(path)]];
    const paths = [...directoriesOf(Object.keys(manifest)), ...Object.keys(manifest)].sort();
    return basicIo([[['format_version', '"1"']], ...paths.map((path) => stanzaOf(path))]);
  },
  stdio() {
    const input = fs.readFileSync(0, 'latin1');
    let output = 'format-version: 2\n\n';
    for (let position = 0, count = 0; input[position++] === 'l'; position++, count++) {
      const words: string[] = [];
      while (input[position] !== 'e') {
        const start = input.indexOf(':', position) + 1;
        position = start + parseInt(input.slice(position));
        words.push(input.slice(start, position));
      }
      const packet = (stream: string, bytes: string) => void (output += `${count}:${stream}:${bytes.length}:${bytes}`);
      try {
        const answer = Buffer.from(automate(...words)).toString('latin1');
        for (const part of answer.match(/.{1,100}/gs) ?? []) packet('m', part);
        packet('l', '0');
      } catch (error) {
        packet('e', (error as Error).message);
        packet('l', '2');
      }
    }
    return Buffer.from(output, 'latin1');
  },
};

function automate(name = '', argument = '') {
  return (AUTOMATE[name] ?? fail(`unknown command '${name}'`))(argument);
}

const COMMANDS: Record<string, (...args: string[]) => unknown> = {
  automate: (...args) => process.stdout.write(automate(...args)),
  db: (verb) =>
    verb === 'init' && !fs.existsSync(databasePath())
      ? save(databasePath(), { revisions: {}, files: {} })
      : fail('cannot initialize'),
  setup: startWorkspace,
  add: (...paths) => alter({ tracked: [...new Set([...workspace().tracked, ...paths])] }),
  drop(path) {
    fs.rmSync(inTree(path));
    alter({ tracked: workspace().tracked.filter((other) => other !== path) });
  },
  rename(from, to) {
    fs.renameSync(inTree(from), inTree(to));
    alter({ tracked: workspace().tracked.map((path) => (path === from ? to : path)) });
  },
  checkout(directory) {
    startWorkspace(directory);
    update();
  },
  revert() {
    const manifest = manifestOf(workspace().base);
    writeFiles(manifest);
    alter({ tracked: Object.keys(manifest) });
  },
  commit,
  update,
  pull: (uri) => transfer(uri, 'pull'),
  push: (uri) => transfer(uri, 'push'),
};

try {
  const [command = '', ...args] = positionals;
  (COMMANDS[command] ?? fail(`unknown command '${command}'`))(...args);
} catch (error) {
  console.error(`mtn: ${(error as Error).message}`);
  process.exitCode = 1;
}
