import test from 'ava';
import { branchUrl } from '../../../adapters/vcs/checkout/branch-url.js';
import { SourceUnavailable } from '../../../adapters/vcs/checkout/version-control.js';

test('a branch is appended to repourl, or replaces its placeholder', (t) => {
  t.is(branchUrl('https://example.org/hello', null), 'https://example.org/hello');
  t.is(branchUrl('https://example.org/hello', 'branches/1.0'), 'https://example.org/hello/branches/1.0');
  t.is(branchUrl('https://example.org/hello/', 'trunk/'), 'https://example.org/hello/trunk');
  t.is(branchUrl('https://example.org/%%BRANCH%%/hello', 'trunk'), 'https://example.org/trunk/hello');
  t.is(branchUrl('dev@example.org:', 'trunk'), 'dev@example.org:trunk');
});

test('a branch is escaped in a URL and left alone in a path', (t) => {
  t.is(branchUrl('svn://example.org/r', 'a b@1?x#y,z'), 'svn://example.org/r/a%20b%401%3Fx%23y%2Cz');
  t.is(branchUrl('dev@example.org:r', 'a;b'), 'dev@example.org:r/a%3Bb');
  t.is(branchUrl('/srv/a:b/%%BRANCH%%', 'caf\u00e9 $&'), '/srv/a:b/caf\u00e9 $&');
});

test('a branch cannot climb out of repourl', (t) => {
  for (const branch of ['..', 'a/../../b', '/etc', '.', 'a//b', '%2e%2E/x', '..%2fx', '..\\x', 'a\nb', '\ud800']) {
    t.throws(() => branchUrl('/srv/hello', branch), { instanceOf: SourceUnavailable, message: /below repourl/ });
  }
});

test('a placeholder needs a branch', (t) => {
  t.throws(() => branchUrl('/srv/%%BRANCH%%', null), { instanceOf: SourceUnavailable, message: /names no branch/ });
});
