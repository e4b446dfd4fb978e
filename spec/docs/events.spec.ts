import test from 'ava';
import { publicFacts } from '../../events/facts.js';
import { COMMAND_ROLES } from '../../events/inputs.js';
import { queries } from '../../events/queries.js';
import { subjects } from '../../events/subjects.js';
import { page } from '../support/docs.js';

const codeIn = (cell: string) => [...cell.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

/** The rows of every table whose first column has this heading. */
function rowsUnder(heading: string) {
  const tables = page('events.md')
    .split('\n\n')
    .filter((block) => block.startsWith(`| ${heading} |`));
  return tables
    .flatMap((table) => table.trim().split('\n').slice(2))
    .map((row) => {
      const [, name, second, meaning] = row.split('|');
      return { name: codeIn(name)[0], listed: codeIn(second).sort(), meaning: meaning.trim() };
    });
}

const fieldsOf = (catalogue) => Object.entries(catalogue).map(([type, fields]) => [type, Object.keys(fields).sort()]);

const TABLES = {
  Fact: fieldsOf(publicFacts),
  Query: fieldsOf(queries),
  Input: Object.entries(COMMAND_ROLES).map(([type, roles]) => [type, roles.toSorted()]),
};

for (const [heading, defined] of Object.entries(TABLES)) {
  test(`the manual has each ${heading.toLowerCase()} as the code defines it, and no other`, (t) => {
    const rows = rowsUnder(heading);
    t.deepEqual(rows.map(({ name, listed }) => [name, listed]).sort(), defined.toSorted());
    for (const { name, meaning } of rows) t.not(meaning, '', name);
  });
}

test('the manual has each subject, and no other', (t) => {
  const login = { role: 'try', name: 'a.b' };
  const samples = {
    inbox: [login],
    inboxOfRole: ['try'],
    query: [login],
    replyPrefix: [login],
    orders: ['linux', 'one'],
    status: ['build.finished'],
    log: [{ slave: 'linux', build: 'id', step: 0, log: 'stdio' }],
    logIndex: [0],
    logsOf: ['linux'],
    logsOfBuild: ['linux', 'id'],
    blob: [login, 'hash', 0],
    blobsOf: [login],
    stored: [subjects.logs],
  };
  const used = Object.entries(subjects).map(([key, subject]) => {
    const made = typeof subject === 'string' ? subject : subject(...samples[key]);
    return key === 'replyPrefix' ? `${made}.id` : made;
  });
  const listed = rowsUnder('Subject').map(({ name }) => name.replace('<type>', '>').replace(/<\w+>/g, '*'));
  const overlap = ([a, ...restOfA]: string[], [b, ...restOfB]: string[]) => {
    if (a === undefined || b === undefined) return a === b;
    return a === '>' || b === '>' || ((a === b || a === '*' || b === '*') && overlap(restOfA, restOfB));
  };
  const missingFrom = (others: string[]) => (subject: string) =>
    !others.some((other) => overlap(subject.split('.'), other.split('.')));
  t.deepEqual(used.filter(missingFrom(listed)), []);
  t.deepEqual(listed.filter(missingFrom(used)), []);
});
