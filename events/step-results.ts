// What a step may leave besides its logs.
import * as t from 'io-ts';
import { Blob } from './blob.js';
import { Count, list } from './decode.js';

/** `name` is a relative path. With `bundled`, it is an archive that stands for so many files, too many to list. */
export const Artifact = t.exact(
  t.intersection([t.type({ name: t.string, executable: t.boolean, blob: Blob }), t.partial({ bundled: Count })]),
);
export type Artifact = t.TypeOf<typeof Artifact>;

/** `failures` may name only the first of those that `failed` counts. `flaky` counts those that failed and then passed. */
export const TestReport = t.exact(
  t.intersection([
    t.type({
      total: Count,
      failed: Count,
      skipped: Count,
      failures: list(t.strict({ name: t.string, message: t.string })),
    }),
    t.partial({ flaky: Count }),
  ]),
);
export type TestReport = t.TypeOf<typeof TestReport>;
