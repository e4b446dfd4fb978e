import { readFileSync } from 'node:fs';

/** What a plain `ava` goes by. */
export const base = JSON.parse(readFileSync('package.json', 'utf8')).ava;
