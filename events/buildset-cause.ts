import * as t from 'io-ts';
import { Count, messages } from './decode.js';

const ofBuild = { builder: t.string, number: Count };

/** What asked for a buildset. A rebuild names the build that it repeats, and the last two the build whose failure they look into. */
export const BuildsetCause = messages({
  ...{ changes: {}, alarm: {}, force: {}, try: {}, trigger: {}, upstream: {} },
  rebuild: ofBuild,
  bisection: ofBuild,
  base: { job: Count, ...ofBuild },
});
export type BuildsetCause = t.TypeOf<typeof BuildsetCause>;
