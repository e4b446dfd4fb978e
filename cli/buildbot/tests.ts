import type { Command } from '@commander-js/extra-typings';
import { readTestHistory, type TestRow, USUAL_BUILDS } from '../../adapters/client/test-history.js';
import { duration } from '../../events/phrases.js';
import type { TestOutcome } from '../../events/test-list.js';
import { openStatus, withStatusFlags } from '../shared/connection.js';
import { requireBuilder } from '../shared/known-builder.js';
import { endWithReader, pourJson, say, sayTable } from '../shared/output.js';
import { count } from '../shared/values.js';

const MARKS: Record<TestOutcome, string> = { passed: '.', failed: 'F', skipped: 's', flaky: '~' };

export default (command: Command): unknown =>
  withStatusFlags(command)
    .description("list a builder's tests, with their recent outcomes and whether they are flaky")
    .argument('<BUILDER>', 'the builder')
    .option('--branch <BRANCH>', "only from this branch's builds")
    .option('--builds <N>', `from this many recent builds (default: ${USUAL_BUILDS})`, count)
    .option('--json', 'print JSON')
    .action(async (builder, { branch, builds, json, ...connection }) => {
      endWithReader();
      const client = await openStatus(connection);
      const rows = await readTestHistory(client, { builder, branch, builds });
      if (rows.length === 0) await requireBuilder(client, builder);
      if (json) await pourJson(rows);
      else if (rows.length === 0) say(`no recent build of ${builder} has reported a test; a junit step reads them`);
      else sayTests(rows);
    });

function sayTests(rows: readonly TestRow[]): void {
  const hasSeveralSteps = rows.some(({ step }) => step !== rows[0]?.step);
  sayTable([
    ['NEWEST FIRST', 'FLAKY', 'TAKES', 'TEST'],
    ...rows.map(({ name, step, flaky, outcomes, durationMs: ms }) => [
      outcomes.map((outcome) => MARKS[outcome]).join(''),
      flaky ? 'flaky' : '',
      ms === null ? '' : ms < 1000 ? `${ms}ms` : duration(ms),
      hasSeveralSteps ? `${step}: ${name}` : name,
    ]),
  ]);
}
