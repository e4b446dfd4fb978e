import { UserError } from '../../platform/system/user-error.js';
import { UTF8_LOCALE } from '../common/locale.js';
import { runTool } from '../common/tool.js';

/** Each packet is `command:stream:size:` and that many bytes. Stream l ends a command with its exit code. */
const PACKET = /^(\d+):([a-z]):(\d+):/;

/** Runs any number of commands in one `mtn automate stdio`, and gives the output of each. */
export async function automate(top: string, commands: readonly (readonly string[])[]): Promise<Buffer[]> {
  if (commands.length === 0) return [];
  const encoded = commands.map((words) => `l${words.map((word) => `${Buffer.byteLength(word)}:${word}`).join('')}e`);
  const stdin = Buffer.from(encoded.join(''));
  const output = await runTool(['mtn', '--non-interactive', 'automate', 'stdio'], {
    cwd: top,
    stdin,
    env: UTF8_LOCALE,
  });
  return answersIn(output, commands.length);
}

export function answersIn(output: Buffer, count: number): Buffer[] {
  if (!output.toString('latin1', 0, 20).startsWith('format-version: 2\n')) {
    throw new UserError('this mtn speaks an unknown version of `automate stdio`: use monotone 1.0 or 1.1');
  }

  const answers: Buffer[] = [];
  let streams: Partial<Record<string, Buffer[]>> = {};
  for (let position = output.indexOf('\n\n') + 2; answers.length < count;) {
    const [header, , stream = '', size] = PACKET.exec(output.toString('latin1', position, position + 40)) ?? [];
    if (!header) throw new UserError('mtn failed: its output ends early');
    const start = position + header.length;
    position = start + Number(size);
    const bytes = output.subarray(start, position);
    (streams[stream] ??= []).push(bytes);
    if (stream !== 'l') continue;
    if (bytes.toString() !== '0') throw new UserError(`mtn failed: ${(streams.e ?? []).join(' ').trim()}`);
    answers.push(Buffer.concat(streams.m ?? []));
    streams = {};
  }
  return answers;
}
