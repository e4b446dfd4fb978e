import { readFileSync } from 'node:fs';

export default { ...JSON.parse(readFileSync('package.json', 'utf8')).ava, files: ['spec/e2e/install/*.check.ts'] };
