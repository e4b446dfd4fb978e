import { base } from './base.js';

export default { ...base, files: ['spec/e2e/install/*.check.ts'] };
