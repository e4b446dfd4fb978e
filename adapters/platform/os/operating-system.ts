// All that a slave does differently on Windows. macOS and the BSDs differ from Linux only in having no /proc.
import type { Socket } from 'node:net';
import type { Environment, Invocation } from './invocation.js';

/** One stream that a child can have as both stdout and stderr, so that their order is kept. */
export interface Pipe {
  readonly reader: Socket;
  /** A blocking descriptor for a child. Whoever takes the pipe closes it. */
  readonly writer: number;
}

/** A command's process, and all that comes of it. */
export interface Descendants {
  /** The command's own process has ended. */
  leaderReaped(): void;
  /** Whether any is known to run. */
  readonly areAlive: boolean;
  /** Asks them to end, and gives them time. `spareGroup` is for a leader that is only a wrapper. */
  interrupt(signal: NodeJS.Signals, options: { spareGroup: boolean }): Promise<void>;
  kill(): Promise<void>;
}

export type Argv = readonly string[];

/** Programs do this work, so that it can be cancelled, shows in the log, and copes with names that are not UTF-8. */
export interface FileCommands {
  remove(path: string): Argv;
  /** The paths come on its input, each ended by a NUL. */
  readonly removeListed: Argv;
  /** At any depth below its directory. */
  removeNamed(name: string): Argv;
  /** With links, modes and times, as `to`, or into it if it is a directory. */
  copy(from: readonly string[], to: string): Argv;
  makeWritable(path: string): Argv;
  /** At any depth below its directory. */
  readonly makeDirectoriesWritable: Argv;
  sleep(seconds: number): Argv;
}

export type DaemonRequest = 'stop' | 'drain' | 'reload';

export interface RequestedDaemon {
  readonly pid: number;
  signal(signal: NodeJS.Signals): void;
}

export interface OperatingSystem {
  /** What reads a command that is text. */
  readonly shell: 'sh' | 'cmd';
  /** The command that runs a script. It may keep the script in `directory` until `finish` is called. */
  script(text: string, directory: string): { readonly argv: Argv; readonly finish: () => void };
  /** Null removes a variable. */
  layEnvironment(base: Environment, changes: Readonly<Record<string, string | null>>): Environment;
  /** Null where none can be had. */
  takePipe(): Promise<Pipe | null>;
  /** What to start in order to run a command, or why it cannot be run. `merge` says that it has no pipe. */
  prepare(invocation: Invocation, options: { pty: boolean; merge: boolean }): Invocation | string;
  descendantsOf(pid: number, mark: string): Descendants;
  /** Kills what a dead slave has left under marks that begin so. */
  endMarked(prefix: string): Promise<void>;
  readonly files: FileCommands;
  /** When a process started, which tells it from a later one with the same id. Null if it is gone. */
  birthOf(pid: number): string | null;
  sendRequest(daemon: RequestedDaemon, basedir: string, request: DaemonRequest): void;
  onRequest(basedir: string, listener: (request: DaemonRequest) => void): void;
}
