import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { readBuildLog } from '../../../adapters/client/build-log.js';
import type { Client } from '../../../adapters/client/client.js';
import { assertEachOnce, auditEndings } from '../../simulation/audit.js';
import { shell, type TestFarm } from '../../support/farm.js';

const LINES = 3000;
const counting = `seq -f "$REVISION %g" ${LINES}`;

/** They print in several bursts, so that a fault can fall within a log. */
export const STEPS = ['first', 'second'].map((name) =>
  shell(`${counting}; sleep 0.1; ${counting}`, { name, env: { REVISION: { property: 'revision' } } }),
);

const outputOfStep = (revision: string) =>
  Array.from({ length: LINES }, (_, i) => `${revision} ${i + 1}\n`)
    .join('')
    .repeat(2);

/** Throws if a promise was broken, and gives the journal. */
export async function audit(farm: TestFarm, status: Client, acknowledged: string[]) {
  const journal = await farm.journal();
  const recorded = journal.flatMap(({ type, revision }) => (type === 'change.added' ? revision : []));
  assertEachOnce(recorded, [...new Set([...acknowledged, ...recorded])], 'change is recorded');
  auditEndings(journal);

  const builds = await farm.builds();
  const passed = builds.filter(({ result }) => result !== 'retry');
  assert.deepEqual(
    passed.filter(({ result }) => result !== 'success'),
    [],
  );
  assertEachOnce(
    passed.map(({ revision }) => revision),
    recorded,
    'change is built',
  );

  for (const { builder, number, revision } of builds) {
    let text = '';
    for await (const piece of readBuildLog(status, { builder, number })) {
      if (piece.kind === 'output') text += piece.bytes;
      if (piece.kind !== 'end') continue;
      const whole = outputOfStep(revision);
      assert.ok(
        piece.step.result === 'success' ? text === whole : whole.startsWith(text),
        `the log of build ${number}`,
      );
      text = '';
    }
  }

  writeFileSync(farm.path('journal.jsonl'), journal.map((fact) => `${JSON.stringify(fact)}\n`).join(''));
  const replayed = await farm.buildbot('replay', 'journal.jsonl', '--view', 'builds', '--json');
  assert.deepEqual(JSON.parse(replayed.stdout), builds);
  return journal;
}
