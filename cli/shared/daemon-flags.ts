// What the master's and the slave's commands have in common.
import { Argument, type Command } from '@commander-js/extra-typings';
import { DEFAULT_ROTATION } from '../../adapters/platform/daemon/basedir.js';
import type { Rotation } from '../../adapters/platform/daemon/log-file.js';
import { count } from './values.js';

export const onBasedir = (command: Command): Command<[string], { quiet?: true }> =>
  command
    .addArgument(new Argument('[BASEDIR]', 'the base directory').default('.', 'the current one'))
    .option('-q, --quiet', 'print nothing but errors');

export const NODAEMON = ['--nodaemon', 'stay in the foreground until stopped'] as const;
export const CLEAN = ['--clean', 'start no new builds, and wait for the running ones to end'] as const;

type CreationFlags = { quiet?: true; logrotate: boolean; logSize: number; logCount: number | 'None' };

const countOrNone = (text: string): number | 'None' => (text === 'None' ? text : count(text));

export const withCreationFlags = (command: Command): Command<[], CreationFlags> =>
  command
    .option('-q, --quiet', 'print nothing but errors')
    .option('-f, --force', 'no effect: an existing directory is always reused')
    .option('-r, --relocatable', 'no effect: the directory can always be moved')
    .option('-n, --no-logrotate', 'never rotate twistd.log')
    .option('-s, --log-size <BYTES>', 'rotate twistd.log at this size', count, DEFAULT_ROTATION.logSize)
    .option('-l, --log-count <N|None>', 'how many old logs to keep', countOrNone, DEFAULT_ROTATION.logCount);

export const rotationOf = ({ logrotate, logSize, logCount }: CreationFlags): Rotation => ({
  logSize: logrotate ? logSize : null,
  logCount: logCount === 'None' ? null : logCount,
});
