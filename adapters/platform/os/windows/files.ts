// Windows has no rm, cp or find, so Node stands in for them.
import type { Argv, FileCommands } from '../operating-system.js';

const node = (script: string, ...args: readonly string[]): Argv => [process.execPath, '-e', script, '--', ...args];

/** A virus scanner, or a process that has just been ended, may hold a file for a moment. */
const REMOVE = 'const remove = (name) => fs.rmSync(name, { recursive: true, force: true, maxRetries: 10 });';

const REMOVE_NAMED = `(function visit(directory) {
  for (const entry of fs.readdirSync(directory, { withFileTypes: true })) {
    if (entry.name === process.argv[1]) remove(path.join(directory, entry.name));
    else if (entry.isDirectory()) visit(path.join(directory, entry.name));
  }
})('.')`;

const COPY = `const [to, ...from] = process.argv.slice(1);
for (const name of from) {
  const options = { recursive: true, preserveTimestamps: true, verbatimSymlinks: true };
  fs.cpSync(name, fs.existsSync(to) ? path.join(to, path.basename(name)) : to, options);
}`;

export const files: FileCommands = {
  remove: (path) => node(`${REMOVE} remove(process.argv[1])`, path),
  removeListed: node(`${REMOVE} fs.readFileSync(0, 'utf8').split('\\0').filter(Boolean).forEach(remove)`),
  removeNamed: (name) => node(`${REMOVE} ${REMOVE_NAMED}`, name),
  copy: (from, to) => node(COPY, to, ...from),
  makeWritable: (path) => ['attrib', '-r', `${path}\\*`, '/s', '/d'],
  makeDirectoriesWritable: ['attrib', '-r', '*', '/s', '/d'],
  sleep: (seconds) => node(`setTimeout(() => {}, ${seconds * 1000})`),
};
