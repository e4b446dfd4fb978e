// `npm test`
import { availableParallelism } from 'node:os';
import process from 'node:process';
import { base } from './base.js';
import { HALVES, quickSpecs } from './quick-specs.js';

/** These take longest, so they start first: at the end, one of them would leave the other cores idle. */
const LONG = [...HALVES, '/vcs/bzr/', '/vcs/hg/', '/released/', '/slow-link.', '/cluster.', '/faults/', '/web/'];

const rankOf = (file) => [...LONG, ''].findIndex((part) => file.includes(part));

const namesFiles = process.argv.slice(2).some((argument) => /^(\.\/)?spec\b|\.spec\.ts/.test(argument));
const quick = namesFiles ? [] : await quickSpecs();

export default {
  ...base,
  files: namesFiles ? base.files : [...base.files, ...HALVES, ...quick.map((spec) => `!${spec}`)],
  environmentVariables: { QUICK_SPECS: quick.join('\n') },
  // Specs spend part of their time waiting, which one more than there are cores fills.
  concurrency: availableParallelism() + 1,
  sortTestFiles: (a, b) => rankOf(a) - rankOf(b) || a.localeCompare(b),
};
