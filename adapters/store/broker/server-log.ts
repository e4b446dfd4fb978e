// What the server says of itself in its log. The log also quotes what strangers send, such as a refused login's name.
// Such a line begins with the client's address and has its line breaks escaped, so only a line's start is believed.
import { VERSION_PATTERN } from './server-version.js';

const ownLine = (level: string, start: string): RegExp =>
  new RegExp(String.raw`^\[\d+\] [\d/]+ [\d:.]+ \[${level}\] +((?:${start}).*)`);

const READY = ownLine('INF', 'Server is ready$');
const FATAL = ownLine('FTL', '');
const RELOADED = ownLine('INF', 'Reloaded server configuration');
const NOT_RELOADED = ownLine('ERR', 'Failed to reload');
const VERSION = ownLine('INF', 'Version: ');
const GAVE_UP = ownLine(
  '(?:ERR|WRN)',
  [
    String.raw`JetStream stream 'STORE > \w+' critical write error`,
    String.raw`Filestore \[\w+\] Critical write error`,
    String.raw`JetStream out of [\w ]+, will be DISABLED`,
    String.raw`(?:JetStream failed to store a msg on stream 'STORE > \w+':|Filestore \[\w+\]) [^"]*(?:no space left on device|disk quota exceeded)`,
  ].join('|'),
);

/** True for success, the server's reason for failure, and undefined for a line that tells neither. */
type Verdict = true | string | undefined;

export const startVerdict = (line: string): Verdict => READY.test(line) || FATAL.exec(line)?.[1];

export const reloadVerdict = (line: string): Verdict => RELOADED.test(line) || NOT_RELOADED.exec(line)?.[1];

/** After such a line, the server stores nothing more in that stream until it is restarted. */
export const saysGaveUpWriting = (line: string): boolean => GAVE_UP.test(line);

export const versionIn = (line: string): string | undefined => VERSION_PATTERN.exec(VERSION.exec(line)?.[1] ?? '')?.[0];
