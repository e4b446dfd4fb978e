import { produce } from 'immer';
import * as t from 'io-ts';
import { Contender, contenderOf, isVerdict, successorOf } from '../events/contenders.js';
import { Count, nullable, type Of } from '../events/decode.js';
import { BuilderState, type PublicFact } from '../events/facts.js';
import { Result } from '../events/results.js';
import type { Projection } from './projection.js';

const Running = t.intersection([
  t.type({ number: Count, step: nullable(t.string), expectedAt: nullable(Count) }),
  t.partial({ contender: nullable(Contender) }),
]);

const BuilderRow = t.intersection([
  t.type({
    builder: t.string,
    state: BuilderState,
    running: t.array(Running),
    /** The build that gives it its colour. */
    last: nullable(t.type({ number: Count, result: Result, summary: t.string, finishedAt: Count })),
  }),
  t.partial({ holder: Contender }),
]);
export type BuilderRow = t.TypeOf<typeof BuilderRow>;

/** What each configured builder is doing now. It needs no other view, so a client can keep its rows current. */
export const builders = {
  name: 'builders',
  version: 1,
  row: BuilderRow,
  keysOf: (fact): string[] => ('builder' in fact && !('request' in fact) ? [fact.builder] : []),
  fold(row, fact): BuilderRow | undefined {
    if (fact.type === 'builder.added') return { builder: fact.builder, state: 'offline', running: [], last: null };
    if (fact.type === 'builder.removed' || !row) return undefined;
    return produce(row, (builder) => {
      if (fact.type === 'builder.changed') builder.state = fact.state;
      if (fact.type === 'build.started') {
        const expectedAt = fact.expectedMs === null ? null : fact.at + fact.expectedMs;
        builder.running.push({ number: fact.number, step: null, expectedAt, contender: contenderOf(fact) });
      }
      if (fact.type === 'step.started' || fact.type === 'step.finished') {
        const build = builder.running.find(({ number }) => number === fact.number);
        if (build) build.step = fact.type === 'step.started' ? fact.name : null;
      }
      if (fact.type === 'build.finished') {
        builder.running = row.running.filter(({ number }) => number !== fact.number);
        Object.assign(builder, colourAfter(row, fact));
      }
    });
  },
} satisfies Projection<BuilderRow>;

/** The default branch gives the colour, where it has builds. A build that was cut short shows only for want of any other. */
function colourAfter({ running, holder }: BuilderRow, finished: Of<PublicFact, 'build.finished'>): Partial<BuilderRow> {
  const { number, result, summary, finishedAt } = finished;
  const last = { number, result, summary, finishedAt };
  const build = running.find((build) => build.number === number);
  // A master of the first release does not say what a running build is of.
  if (build && build.contender === undefined) return { last };
  if (!build?.contender || (holder?.onDefaultBranch && !build.contender.onDefaultBranch)) return {};
  if (!isVerdict(result)) return holder ? {} : { last };
  const rival = holder?.onDefaultBranch === build.contender.onDefaultBranch ? holder : undefined;
  const successor = successorOf(rival, build.contender);
  return successor ? { last, holder: successor } : {};
}
