import { readFile } from 'node:fs/promises';
import { decodeAs } from './decode.js';

const ASCII_SAMPLE = '--flag=a+b';

/** `process.argv.slice(2)`, decoded again from its bytes, because Node assumes UTF-8 and replaces what is not. */
export async function argumentsIn(encoding: string): Promise<string[]> {
  const given = process.argv.slice(2);
  // A command line cannot be in an encoding such as UTF-16, which therefore describes only the files it names.
  if ((await decodeAs(Buffer.from(ASCII_SAMPLE), encoding)) !== ASCII_SAMPLE) return given;
  const commandLine = await rawCommandLine();
  // Node's own flags come first, so count from the end.
  const raw = commandLine.slice(commandLine.length - given.length);
  // Setting the process title overwrites these bytes.
  const intact = given.every((argument, index) => raw[index]?.toString() === argument);
  return intact ? Promise.all(raw.map((bytes) => decodeAs(bytes, encoding))) : given;
}

/** Empty on systems that do not show a process its command line. */
async function rawCommandLine(): Promise<Buffer[]> {
  const terminated = await readFile('/proc/self/cmdline', 'latin1').catch(() => '');
  return terminated
    .split('\0')
    .slice(0, -1)
    .map((argument) => Buffer.from(argument, 'latin1'));
}
