import { birthOf } from './process-identity.js';
import { takePipe } from './fifo-pool.js';
import { layEnvironment } from '../invocation.js';
import { ProcessGroup } from './process-group.js';
import { ProcessTree } from './process-tree.js';
import { wrap } from './wrappers.js';
import type { OperatingSystem } from '../operating-system.js';

export const SIGNALS = { stop: 'SIGTERM', drain: 'SIGUSR1', reload: 'SIGHUP' } as const;

export const posix: OperatingSystem = {
  shell: 'sh',
  script: (text) => ({ argv: ['/bin/sh', '-c', text], finish() {} }),
  layEnvironment,
  takePipe,
  prepare: wrap,
  descendantsOf: (pid, mark) => new ProcessTree(mark, new ProcessGroup(pid)),
  endMarked: (prefix) => new ProcessTree(prefix, null).kill(),
  files: {
    remove: (path) => ['rm', '-rf', path],
    removeListed: ['xargs', '-0', 'rm', '-rf', '--'],
    removeNamed: (name) => ['find', '.', '-name', name, '-prune', '-exec', 'rm', '-rf', '{}', '+'],
    copy: (from, to) => ['cp', '-RPp', ...from, to],
    makeWritable: (path) => ['chmod', '-R', 'u+rwX', path],
    makeDirectoriesWritable: ['find', '.', '-type', 'd', '!', '-perm', '-700', '-exec', 'chmod', 'u+rwx', '{}', ';'],
    sleep: (seconds) => ['sleep', `${seconds}`],
  },
  birthOf,
  sendRequest(daemon, _basedir, request) {
    daemon.signal(SIGNALS[request]);
    // A daemon that was paused must run to hear it.
    if (request !== 'reload') daemon.signal('SIGCONT');
  },
  onRequest(_basedir, listener) {
    for (const request of ['stop', 'drain', 'reload'] as const) process.on(SIGNALS[request], () => listener(request));
    process.on('SIGINT', () => listener('stop'));
  },
};
