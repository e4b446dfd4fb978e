import test from 'ava';
import { checkConfig } from '../../events/config/check.js';
import { nearestName } from '../../events/config/suggestions.js';

const inBuilder = (keys) => ({ builders: [keys] });
const inStep = (keys) => inBuilder({ steps: [{ type: 'shell', ...keys }] });
const typed = (list, type) => (keys) => ({ [list]: [{ type, ...keys }] });

for (const [place, key, advice] of [
  [(keys) => keys, 'workers', 'did you mean "slaves"?'],
  [(keys) => keys, 'change_source', 'did you mean "changeSources"?'],
  [(keys) => keys, 'services', 'did you mean "status"?'],
  [(keys) => keys, 'title', 'this belongs to the { type: "web" } entry of status'],
  [inBuilder, 'workernames', 'did you mean "slaves"?'],
  [inBuilder, 'collapseRequests', 'did you mean "mergeRequests"?'],
  [inBuilder, 'category', 'Buildloom has no such setting, so leave it out'],
  [inBuilder, 'environment', 'env belongs to a builder, or to a step that runs a program'],
  [inStep, 'descriptionDone', 'a builder or a step has one description, so leave it out'],
  [inBuilder, 'colour', undefined],
  [inBuilder, 'constructor', undefined],
  [inStep, 'wantStdout', 'Buildloom has no such setting, so leave it out'],
  [inStep, 'max_time', 'did you mean "maxTime"?'],
  [typed('status', 'web'), 'port', 'did you mean "listen"?'],
  [typed('status', 'irc'), 'port', 'did you mean "server"?'],
  [typed('schedulers', 'force'), 'builderNames', 'did you mean "builders"?'],
  [
    typed('schedulers', 'tryUserpass'),
    'port',
    'one port, which listen names at the top level, serves slaves, changes and tries',
  ],
]) {
  test(`the key ${key}: ${advice ?? 'no suggestion'}`, (t) => {
    const fault = checkConfig(place({ [key]: 1 })).left.find((fault) => fault.includes(`${key}: unknown key`));
    t.is(fault.split('; ')[1], advice);
  });
}

test("Buildbot's classes lead to our types", (t) => {
  const meant = (config) => /did you mean "(\w+)"/.exec(checkConfig(config).left.join())?.[1];
  t.is(meant(inStep({ type: 'ShellCommand' })), 'shell');
  t.is(meant(inStep({ type: 'Git' })), 'git');
  t.is(meant(inStep({ type: 'Sphinx' })), undefined);
  t.is(meant({ schedulers: [{ type: 'SingleBranchScheduler' }] }), 'singleBranch');
});

test('only a near name is suggested', (t) => {
  const known = ['test', 'lint', 'release-linux', 'a'];
  const words = ['tset', 'Lint', 'release', 'relase_linux', 'docs', 'b', 'deploy', ''];
  t.deepEqual(
    words.map((word) => nearestName(word, known) ?? null),
    ['test', 'lint', 'release-linux', 'release-linux', null, null, null, null],
  );
});
