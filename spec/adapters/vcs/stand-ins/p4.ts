// Stands in for Perforce's `p4`, following its Command Reference. P4PORT is the path of a JSON file, which is the
// server. A client's view has one line. Any command or flag that is not modelled is an error.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';

type Revision = { change: number; action: string; type: string; data: string };
type Client = { root: string; depot: string; have: Record<string, number>; opened: Record<string, string> };
type Server = { change: number; files: Record<string, Revision[]>; clients: Record<string, Client> };
type Fields = Record<string, string | number | Buffer | undefined>;

const argv = process.argv.slice(2);
const globals: Record<string, string> = {};
while (argv[0]?.startsWith('-')) {
  const flag = argv.shift()!;
  if (!/^-([pucx]|G|ztag)$/.test(flag)) fail(`Invalid option: ${flag}.`);
  globals[flag] = /^-[pucx]$/.test(flag) ? argv.shift()! : '';
}
const cwd = process.env.PWD ?? process.cwd();
const port = globals['-p'] ?? setting('P4PORT') ?? 'perforce:1666';
const clientName = globals['-c'] ?? setting('P4CLIENT') ?? 'unnamed';
if (!fs.existsSync(port)) fail('Perforce client error:\n\tConnect to server failed; check $P4PORT.');
const server: Server = { change: 0, files: {}, clients: {}, ...JSON.parse(fs.readFileSync(port, 'utf8')) };

function fail(message: string): never {
  fs.writeSync(2, `${message}\n`);
  process.exit(1);
}

function setting(name: string) {
  for (let at = cwd; process.env.P4CONFIG && at !== '/'; at = dirname(at)) {
    const file = join(at, process.env.P4CONFIG);
    if (fs.existsSync(file)) return new RegExp(`^${name}=(.*)$`, 'm').exec(fs.readFileSync(file, 'utf8'))?.[1];
  }
  return process.env[name];
}

function marshal(value: string | number | Buffer) {
  const body = typeof value === 'number' ? Buffer.alloc(0) : Buffer.from(value);
  const head = Buffer.from(typeof value === 'number' ? 'i....' : 's....');
  head.writeInt32LE(typeof value === 'number' ? value : body.length, 1);
  return Buffer.concat([head, body]);
}

function emit(fields: Fields) {
  const given = Object.entries(fields).flatMap(([key, value]) => (value === undefined ? [] : [[key, value] as const]));
  if ('-G' in globals) {
    const all = 'code' in fields ? given : [['code', 'stat'], ...given.map(([key, value]) => [key, String(value)])];
    process.stdout.write(Buffer.concat([Buffer.from('{'), ...all.flat().map(marshal), Buffer.from('0')]));
  } else if ('-ztag' in globals) console.log(given.map(([key, value]) => `... ${key} ${value}\n`).join(''));
  else console.log(given.map(([, value]) => value).join(' '));
}

function warn(message: string) {
  if ('-G' in globals) emit({ code: 'error', data: `${message}\n`, severity: 2, generic: 17 });
  else console.error(message);
}

const client = () =>
  server.clients[clientName] ?? fail(`Client '${clientName}' unknown - use 'client' command to create it.`);
const encode = (path: string) => path.replace(/[%@#*]/g, (c) => `%${Buffer.from(c).toString('hex').toUpperCase()}`);
const isMapped = (file: string) => file.startsWith(client().depot);
const localOf = (file: string) => join(client().root, decodeURIComponent(file.slice(client().depot.length)));
const inView = (spec: string) => matching(spec, Object.keys(server.files)).filter(isMapped);

function parse(spec: string) {
  const [, path = '', revision = ''] = /^([^@#]*)(.*)$/.exec(spec)!;
  const change = revision === '#none' ? 0 : revision ? Number(revision.slice(1)) : Infinity;
  if (Number.isNaN(change)) fail(`Invalid changelist/client/label/date '${revision}'.`);
  if (path.startsWith(`//${clientName}/`)) return { pattern: path.replace(`//${clientName}/`, client().depot), change };
  if (path.startsWith('//')) return { pattern: path, change };
  const local = path.startsWith('/') ? path : join(cwd, path);
  if (!local.startsWith(`${client().root}/`)) fail(`Path '${local}' is not under client's root '${client().root}'.`);
  return { pattern: client().depot + local.slice(client().root.length + 1), change };
}

function matching(spec: string, files: string[]) {
  const { pattern } = parse(spec);
  return files.filter((file) => (pattern.endsWith('...') ? file.startsWith(pattern.slice(0, -3)) : file === pattern));
}

const revAt = (file: string, change: number) => (server.files[file] ?? []).filter((r) => r.change <= change).length;
const revisionOf = (file: string, rev = 0) => server.files[file]?.[rev - 1];

function contentOf(file: string, rev: number) {
  const { data, type } = revisionOf(file, rev)!;
  return /\+.*k/.test(type) ? data.replace(/\$Id(:[^$\n]*)?\$/g, () => `$Id: ${file}#${rev} $`) : data;
}

function onDisk(path: string) {
  if (!fs.existsSync(join(dirname(path), '/'))) return null;
  const found = fs.lstatSync(path, { throwIfNoEntry: false });
  if (found?.isSymbolicLink()) return { type: 'symlink', data: `${fs.readlinkSync(path, 'latin1')}\n` };
  if (!found?.isFile()) return null;
  const data = fs.readFileSync(path, 'latin1');
  if (data.startsWith('\xef\xbb\xbf')) return { type: 'utf8', data };
  const modifiers = (data.includes('$Id') ? 'k' : '') + (found.mode & 0o100 ? 'x' : '');
  return { type: (data.includes('\0') ? 'binary' : 'text') + (modifiers && `+${modifiers}`), data };
}

function write(path: string, file: string, rev: number) {
  const [{ type }, bytes] = [revisionOf(file, rev)!, Buffer.from(contentOf(file, rev), 'latin1')];
  fs.rmSync(path, { force: true });
  fs.mkdirSync(dirname(path), { recursive: true });
  if (type === 'symlink') fs.symlinkSync(bytes.subarray(0, -1), path);
  else fs.writeFileSync(path, bytes, { mode: /\+.*x/.test(type) ? 0o755 : 0o644 });
}

function remove(path: string) {
  fs.rmSync(path, { force: true });
  for (
    let at = dirname(path);
    at !== client().root && fs.existsSync(at) && !fs.readdirSync(at).length;
    at = dirname(at)
  ) {
    fs.rmdirSync(at);
  }
}

function filesOnDisk(directory: string, ignored: string[] | null): string[] {
  const rules = onDisk(join(directory, process.env.P4IGNORE ?? '.p4ignore'))?.data.split('\n') ?? [];
  const patterns = ignored && [...ignored, ...rules.filter(Boolean)];
  return fs.readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    if (patterns?.some((rule) => (rule[0] === '*' ? entry.name.endsWith(rule.slice(1)) : entry.name === rule))) {
      return [];
    }
    return entry.isDirectory() ? filesOnDisk(join(directory, entry.name), patterns) : [join(directory, entry.name)];
  });
}

/** What was done to files that are not open. */
function offline(spec: string, flags: Flags) {
  const { have, opened, root, depot } = client();
  const present = filesOnDisk(root, flags.I ? null : [process.env.P4CONFIG ?? '']).map(
    (path) => depot + encode(path.slice(root.length + 1)),
  );
  return matching(spec, [...new Set([...Object.keys(have), ...present])]).flatMap((file) => {
    const [rev, now] = [have[file], onDisk(localOf(file))];
    const action = !rev ? 'add' : !now ? 'delete' : now.data === contentOf(file, rev) ? null : 'edit';
    return action && flags[action[0]!] && !opened[file] ? [{ file, action }] : [];
  });
}

type Flags = Record<string, string | boolean | undefined>;
/** Each command's flags, where a colon marks one that takes a value, and what it does for each file argument. */
const commands: Record<string, [string, (spec: string, flags: Flags) => void]> = {
  info: [
    '',
    () =>
      emit({
        clientName: server.clients[clientName] ? clientName : '*unknown*',
        clientRoot: server.clients[clientName]?.root,
      }),
  ],
  client: [
    'i',
    () => {
      const form = fs.readFileSync(0, 'utf8');
      const [name, root] = ['Client', 'Root'].map((field) => new RegExp(`^${field}:\\s*(.+)$`, 'm').exec(form)![1]!);
      const [, depot, side] = /^View:\n\t"(\/\/.+\/)\.\.\." "(.+)"\n$/m.exec(form) ?? [];
      if (!depot || side !== `//${name}/...`) fail('Error in client specification.');
      server.clients[name!] = { have: {}, opened: {}, ...server.clients[name!], root: root!, depot };
      console.log(`Client ${name} saved.`);
    },
  ],
  changes: [
    'm:s:',
    (spec) => {
      const revisions = matching(spec, Object.keys(server.files)).flatMap((file) => server.files[file]!);
      const change = Math.max(0, ...revisions.map((r) => r.change).filter((number) => number <= parse(spec).change));
      if (change) emit({ change, time: 1700000000, user: 'dev', client: 'dev', status: 'submitted', desc: 'Work\n' });
    },
  ],
  where: [
    '',
    (spec) => {
      const { pattern } = parse(spec);
      if (!isMapped(pattern)) return warn(`${spec} - file(s) not in client view.`);
      emit({
        depotFile: pattern,
        clientFile: pattern.replace(client().depot, `//${clientName}/`),
        path: localOf(pattern),
      });
    },
  ],
  fstat: [
    '',
    (spec) => {
      const { have, opened } = client();
      for (const file of matching(spec, Object.keys({ ...server.files, ...opened }))) {
        const head = server.files[file]?.at(-1);
        emit({
          depotFile: file,
          ...(isMapped(file) && { clientFile: localOf(file), isMapped: '' }),
          ...(head && {
            headAction: head.action,
            headType: head.type,
            headRev: revAt(file, Infinity),
            headChange: head.change,
          }),
          haveRev: have[file],
          action: opened[file],
        });
      }
    },
  ],
  print: [
    'qo:',
    (spec, { o }) => {
      const { pattern: file, change } = parse(spec);
      const rev = revAt(file, change);
      if (!rev) return warn(`${spec} - no such file(s).`);
      if (typeof o === 'string') return write(o, file, rev);
      const { data: _, ...header } = revisionOf(file, rev)!;
      emit({ depotFile: file, rev, ...header });
      // The server stores a utf8 file without the byte order mark that a client writes.
      const bytes = Buffer.from(contentOf(file, rev), 'latin1').subarray(header.type === 'utf8' ? 3 : 0);
      const code = header.type.startsWith('binary') ? 'binary' : 'text';
      for (let at = 0; at < bytes.length; at += 4096) emit({ code, data: bytes.subarray(at, at + 4096) });
      emit({ code, data: '' });
    },
  ],
  sync: [
    'qk',
    (spec, { k }) => {
      const { have, opened } = client();
      const wanted = inView(spec);
      const revs = new Map(wanted.map((file) => [file, revAt(file, parse(spec).change)]));
      const exists = (file: string) => (revisionOf(file, revs.get(file))?.action ?? 'delete') !== 'delete';
      for (const file of Object.keys(have).filter((file) => !isMapped(file) || (revs.has(file) && !exists(file)))) {
        if (!k && isMapped(file)) remove(localOf(file));
        delete have[file];
      }
      for (const [file, rev] of revs) {
        if (!exists(file) || have[file] === rev || opened[file]) continue;
        if (!k) write(localOf(file), file, rev);
        have[file] = rev;
      }
    },
  ],
  revert: [
    'k',
    (spec, { k }) => {
      const { have, opened } = client();
      const files = matching(spec, Object.keys(opened));
      if (!files.length) warn(`${spec} - file(s) not opened on this client.`);
      for (const file of files) {
        if (!k && have[file]) write(localOf(file), file, have[file]);
        delete opened[file];
      }
    },
  ],
  clean: [
    'eadI',
    (spec, flags) => {
      for (const { file, action } of offline(spec, flags)) {
        if (action === 'add') remove(localOf(file));
        else write(localOf(file), file, client().have[file]!);
      }
    },
  ],
  reconcile: [
    'nfead',
    (spec, flags) => {
      const found = offline(spec, flags);
      if (!found.length) warn(`${spec} - no file(s) to reconcile.`);
      for (const { file, action } of found) {
        emit({ depotFile: file, clientFile: localOf(file), workRev: client().have[file] ?? 1, action });
        if (!flags.n) client().opened[file] = action;
      }
    },
  ],
  edit: [
    '',
    (spec) => {
      for (const file of inView(spec)) if (client().have[file]) client().opened[file] ??= 'edit';
    },
  ],
  submit: [
    'd:',
    () => {
      const { have, opened } = client();
      server.change++;
      for (const [file, action] of Object.entries(opened)) {
        const { type, data } = onDisk(localOf(file)) ?? { type: 'text', data: '' };
        have[file] = (server.files[file] ??= []).push({ change: server.change, action, type, data });
        if (action === 'delete') delete have[file];
        else write(localOf(file), file, have[file]);
        delete opened[file];
      }
      console.log(`Change ${server.change} submitted.`);
    },
  ],
};

const [usage, perform] = commands[argv.shift() ?? ''] ?? fail("Unknown command.  Try 'p4 help' for info.");
const options = Object.fromEntries(
  [...usage.matchAll(/(\w)(:?)/g)].map(([, short = '', colon]) => [
    short,
    { short, type: colon ? 'string' : 'boolean' } as const,
  ]),
);
const { values, positionals } = parseArgs({ args: argv, options, allowPositionals: true });
const piped = '-x' in globals ? fs.readFileSync(0, 'utf8').split('\n').filter(Boolean) : [];
const specs = [...positionals, ...piped];
for (const spec of specs.length ? specs : ['//...']) perform(spec, values);
fs.writeFileSync(port, JSON.stringify(server));
