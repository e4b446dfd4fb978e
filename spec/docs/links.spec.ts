import { existsSync, readFileSync } from 'node:fs';
import test from 'ava';
import { pageNames } from '../support/docs.js';

const ROOT = new URL('../../', import.meta.url);
const pages = ['README.md', ...pageNames().map((name) => `docs/${name}`)].map((path) => new URL(path, ROOT));

const proseOf = (page: URL) => readFileSync(page, 'utf8').replace(/^```[^]*?^```/gm, '');

const anchorsOf = (page: URL) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(
    ([, title]) =>
      `#${title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-')}`,
  );

test('every link in the manual leads to a page and a heading that exist', (t) => {
  for (const page of pages) {
    for (const [, link] of proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)) {
      const target = new URL(link, page);
      t.true(existsSync(target) && (!target.hash || anchorsOf(target).includes(target.hash)), `${page}: ${link}`);
    }
  }
});

test('every source file and folder that the manual names exists', (t) => {
  for (const page of pages) {
    const paths = readFileSync(page, 'utf8').match(
      /(?<=[` ])(?:events|actors|projections|adapters|cli|spec)\/[\w/.-]*[\w/]/g,
    );
    for (const path of paths ?? []) t.true(existsSync(new URL(path, ROOT)), `${page}: ${path}`);
  }
});

test('the README leads to every page', (t) => {
  t.deepEqual(
    pageNames().filter((name) => !proseOf(pages[0]).includes(`(docs/${name})`)),
    [],
  );
});
