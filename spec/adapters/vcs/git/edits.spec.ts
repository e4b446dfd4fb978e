import { chmodSync, lstatSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { gitDriver } from '../drivers/git.js';
import { createEnds } from '../suite.js';

// Few names, so that files, links and directories often take each other's place.
const path = fc.array(fc.constantFrom('a', 'b c', '-é"\n'), { minLength: 1, maxLength: 2 });
const piece = fc.constantFrom('line\n', 'other line\r\n', '\r', '\n', ' ', '\0', '\xff', '-- a/x\n', '\\ No newline\n');
const content = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
const edit = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({ does: fc.constant('write'), path, content, mode: fc.constantFrom(0o644, 0o755) }),
  },
  fc.record({ does: fc.constant('link'), path, target: fc.constantFrom('a', '..', 'nowhere') }),
  fc.record({ does: fc.constant('remove'), path }),
  { weight: 2, arbitrary: fc.record({ does: fc.constant('move'), path, from: path }) },
  fc.record({ does: fc.constantFrom('stage', 'intend', 'commit') }),
);
const edits = fc.array(edit, { minLength: 3, maxLength: 10 });
type Edit = typeof edit extends fc.Arbitrary<infer Value> ? Value : never;
type Project = ReturnType<typeof gitDriver.create>;

const statusOf = (file: string) => lstatSync(file, { throwIfNoEntry: false });

/** Makes the directory above a path, in place of whatever is there. */
function reach(tree: string, parts: readonly string[]) {
  const parent = join(tree, ...parts.slice(0, -1));
  if (!statusOf(parent)?.isDirectory()) {
    rmSync(parent, { force: true });
    mkdirSync(parent);
  }
  return join(tree, ...parts);
}

function perform({ tree, git, commitLocally }: Project, step: Edit) {
  if (!('path' in step)) {
    git('add', '--all', ...(step.does === 'intend' ? ['--intent-to-add'] : []));
    if (step.does === 'commit') commitLocally();
    return;
  }
  const moving = join(tree, '..', 'moving');
  if (step.does === 'move') {
    const from = reach(tree, step.from);
    if (!statusOf(from)) return;
    renameSync(from, moving);
  }
  const file = reach(tree, step.path);
  rmSync(file, { recursive: true, force: true });
  if (step.does === 'move') renameSync(moving, file);
  if (step.does === 'link') symlinkSync(step.target, file);
  if (step.does === 'write') {
    writeFileSync(file, step.content, 'latin1');
    chmodSync(file, step.mode);
  }
}

test("after any edits, the slave's tree equals the developer's", async (t) => {
  const property = fc.asyncProperty(edits, edits, async (pushed, local) => {
    const attempt = await t.try(async (t) => {
      const { project, read, tryOut, built, edited } = createEnds(t, gitDriver);
      for (const step of pushed) perform(project, step);
      project.git('add', '--all');
      project.commit();
      for (const step of local) perform(project, step);
      await tryOut(await read({ untracked: true }));
      t.deepEqual(built(), edited());
    });
    attempt.discard();
    if (!attempt.passed) throw attempt.errors[0];
  });
  await t.notThrowsAsync(fc.assert(property, { seed: 3, numRuns: Number(process.env.RUNS ?? 15) }));
});
