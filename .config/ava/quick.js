// `npm run test:quick`
import process from 'node:process';
import { base } from './base.js';
import { HALVES, quickSpecs } from './quick-specs.js';

export default {
  ...base,
  files: HALVES,
  environmentVariables: { QUICK_SPECS: (await quickSpecs()).join('\n'), SEEDS: process.env.SEEDS ?? '1-5' },
};
