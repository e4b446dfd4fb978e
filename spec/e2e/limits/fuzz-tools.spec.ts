// What version control tools print or leave on disk.
import assert from 'node:assert/strict';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { poll } from '../../../adapters/services/pollers/poll.js';
import { revisionIn } from '../../../adapters/vcs/bzr/command.js';
import { cvsDirectories } from '../../../adapters/vcs/cvs/entries.js';
import { trackedIn, untrackedIn } from '../../../adapters/vcs/darcs/command.js';
import { answersIn } from '../../../adapters/vcs/mtn/automate.js';
import { manifestIn } from '../../../adapters/vcs/mtn/output.js';
import { escapeP4, taggedRecords, unescapeP4 } from '../../../adapters/vcs/p4/output.js';
import { unmarshal } from '../../../adapters/vcs/p4/print.js';
import { decodeXml } from '../../../adapters/vcs/svn/queries.js';
import { NewChange } from '../../../events/change.js';
import { Properties } from '../../../events/properties.js';
import { Sandbox } from '../../support/sandbox.js';
import { damage, damaged, fuzz, soup, xml } from './fuzzing.js';

fuzz("svn's XML", xml, () => (text) => decodeXml(Properties, Buffer.from(text)));

fuzz("mtn's stanzas", soup(['file ', 'attr ', '"a"', '"', '[ab]', '[', '\n\n', '"mtn:execute"']), () => (text) => {
  assert.ok(!manifestIn(text).has(''));
});

fuzz("mtn's packets", damage, () => (harm) => {
  const sound = Buffer.from('format-version: 2\n\n0:m:2:ab0:l:1:01:e:1:!1:m:0:1:l:1:0');
  assert.equal(answersIn(damaged(sound, harm), 2).length, 2);
});

fuzz("p4's marshalled output", damage, () => (harm) => {
  const sound = Buffer.from('{s\x01\0\0\0ki\x07\0\0\x000'.repeat(3));
  assert.ok([...unmarshal(damaged(sound, harm))].length <= 3);
});

fuzz("p4's records", soup(['... ', 'change ', '\n', '\n\n', '%', '%25', '%2A', '@', '#']), () => (text) => {
  assert.ok(taggedRecords(text).every((record) => Object.keys(record).length > 0));
  assert.equal(unescapeP4(escapeP4(text)), text);
});

fuzz(
  "cvs's notes",
  soup(['/', 'D/', 'A ', 'R ', '..', 'a', '\n', '!', '*', '[', '(', '{'], 10),
  (t) => {
    const top = new Sandbox(t).path('tree');
    return (text) => {
      rmSync(top, { recursive: true, force: true });
      mkdirSync(`${top}/CVS`, { recursive: true });
      for (const name of ['CVS/Entries', 'CVS/Entries.Log', '.cvsignore']) writeFileSync(`${top}/${name}`, text);
      assert.ok([...cvsDirectories(top)][0].files.every(({ name }) => name !== '..'));
    };
  },
  80,
);

fuzz("bzr's revisions", soup(['1', '.', ' ', '???', 'ann@host-1', '\n']), () => (text) => {
  assert.match(revisionIn(text) ?? 'revid:none', /^revid:\S+$/);
});

fuzz("darcs's listings", soup(['a ./', 'M! ./', './', 'name', '/', '\n', '\0']), () => (text) => {
  for (const name of [...trackedIn(text), ...untrackedIn(text)]) assert.ok(text.includes(`./${name}`));
});

const [OLD, NEW, NONE] = ['a', 'b', '0'].map((digit) => digit.repeat(40));
/** What each tool prints for one new commit on a branch, by a word of the command that asks for it. */
const ANSWERS = {
  gitPoller: {
    'ls-remote': `ref: refs/heads/main\tHEAD\n${NEW}\tHEAD\n${NEW}\trefs/heads/main\n`,
    'for-each-ref': `${NEW}\trefs/heads/main\n`,
    'cat-file': `${OLD}\n`,
    'rev-list': `${NEW} ${OLD}\n`,
    '--no-walk': ['', NEW, 'Ann <ann@example.org>', '1700000000', 'Mend it\n', '\na.c', 'b.c', ''].join('\0'),
  },
  hgPoller: {
    'head()': `${NEW} main\n`,
    'only(': `${NEW} ${OLD} ${NONE}\n`,
    hgdate: `${NEW} ${NONE} 1700000000 Ann%20%3Cann%40example.org%3E Mend%20it a.c b.c\n`,
    'id(': `${OLD}\n`,
  },
};

for (const [type, answers] of Object.entries(ANSWERS)) {
  const asked = Object.keys(answers);
  const poller = { type, repourl: '/repository', branches: true, project: '', category: null, codebase: '' };

  async function changesIf(spoilt: string | null, harm) {
    const changes = [];
    const read = async (argv) => {
      const question = asked.find((word) => argv.join(' ').includes(word));
      const sound = Buffer.from(answers[question] ?? '');
      return question === spoilt ? damaged(sound, harm) : sound;
    };
    const mark = () => ({ watching: true, heads: [['main', [OLD]]] });
    const deliver = async (_since, _mark, found) => void changes.push(...found);
    await poll(poller, { basedir: '/', mirror: '/nowhere', read }, { mark, deliver, confirm: async () => {} });
    return changes;
  }

  fuzz(`what a ${type} reads`, fc.tuple(fc.constantFrom(...asked), damage), async (t) => {
    t.like(await changesIf(null, null), [{ revision: NEW, comments: 'Mend it', files: ['a.c', 'b.c'] }]);
    return async ([spoilt, harm]) => {
      for (const change of await changesIf(spoilt, harm)) assert.ok(NewChange.is(change), JSON.stringify(change));
    };
  });
}
