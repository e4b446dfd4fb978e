// What a build's page opens on: how it is getting on, or what has gone wrong.
import * as t from 'io-ts';
import type { VNode } from 'preact';
import { verdictSentence } from '../../../../../events/comparison.js';
import { list } from '../../../../../events/decode.js';
import { FlakyMark } from '../../../../../events/flakiness.js';
import { pages } from '../../../../../events/pages.js';
import type { Breakage } from '../../../../../events/standing.js';
import { testName } from '../../../../../events/test-list.js';
import { bisections } from '../../../../../projections/bisections.js';
import type { BuildRow, StepRow } from '../../../../../projections/builds.js';
import { tries } from '../../../../../projections/tries.js';
import { Story } from '../../../../client/web-api.js';
import { counted, duration, fullTime } from '../format.js';
import { useNow } from '../hooks.js';
import { about, useResource, type Concern } from '../live.js';
import { withoutSequences } from '../log-text.js';
import { Folded } from '../parts/folded.js';
import { Loaded, Section } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { Sign, Status } from '../parts/status.js';
import { Suspects } from '../parts/suspects.js';

const MESSAGES_OPEN = 3;

export const concernsBuild =
  ({ builder, number }: { builder: string; number: number }): Concern =>
  (fact) =>
    'build' in fact && fact.builder === builder && fact.number === number;

export function Progress({ build }: { build: BuildRow }): VNode {
  const remaining = useResource(`${pages.build(build)}/remaining`, list(t.string), concernsBuild(build)).value ?? [];
  const { expectedMs } = build;
  const elapsedMs = useNow() - build.startedAt;
  const overrunMs = elapsedMs - (expectedMs ?? Infinity);
  return (
    <section class={`card finding ${overrunMs >= 1000 ? 'warnings' : 'running'}`} aria-label="Progress">
      {expectedMs === undefined ? (
        <p>No build of this builder has passed yet, so its usual time is not known.</p>
      ) : (
        <>
          <p>
            It usually takes {duration(expectedMs)}, and{' '}
            <strong>
              {overrunMs >= 1000
                ? `has run ${duration(overrunMs)} over`
                : overrunMs > -1000
                  ? 'should end soon'
                  : `has about ${duration(-overrunMs)} left`}
            </strong>
            .
          </p>
          <progress aria-label="Share of the usual time" max={expectedMs || 1} value={elapsedMs} />
        </>
      )}
      {remaining.length > 0 && <p class="quiet">Still to come: {remaining.join(', ')}</p>}
    </section>
  );
}

export function Blame({ build: { builder, number }, breakage }: { build: BuildRow; breakage: Breakage }): VNode {
  const { failingSince, lastPassed, firstFailedIn, suspects, suspectCount } = breakage;
  const path = `${pages.build({ builder, number: firstFailedIn[0] ?? number })}/bisection`;
  const bisection = useResource(path, bisections.row, about('bisection.')).value;
  const culprit = bisection?.culprit;
  const link = (number: number): VNode => <Link to={pages.build({ builder, number })}>#{number}</Link>;
  return (
    <section class="card finding failure" aria-label="Blame">
      <p>
        {failingSince === null || failingSince === number ? (
          'The first to fail'
        ) : (
          <>Failing since {link(failingSince)}</>
        )}
        {lastPassed !== null && <>, after {link(lastPassed)} had passed</>}.
        {bisection?.ending === null && ' A bisection is looking for the culprit.'}
      </p>
      <Suspects suspects={culprit ? [culprit] : suspects} count={suspectCount} hasCulprit={Boolean(culprit)} />
    </section>
  );
}

export function TryVerdict({ build, job }: { build: BuildRow; job: number }): VNode | null {
  const { builders = [] } = useResource(pages.try(job), tries.row, about('comparison.')).value ?? {};
  const comparison = builders.find(
    ({ builder, number }) => builder === build.builder && number === build.number,
  )?.comparison;
  if (comparison === undefined) return null;
  return (
    <p class={`card finding ${comparison?.verdict === 'new' ? 'failure' : 'warnings'}`}>
      {comparison ? verdictSentence(build.builder, comparison) : 'It is being compared with a build of its base.'}
    </p>
  );
}

export function Tests({ builder, step: { name: step, tests } }: { builder: string; step: StepRow }): VNode | null {
  const marks = useResource(`${pages.builder(builder)}/flaky`, list(FlakyMark), about('tests.')).value ?? [];
  if (!tests) return null;
  const { total, failed, skipped, failures } = tests;
  return (
    <div class="card tests">
      <p class="row">
        <Sign is={failed > 0 ? 'failure' : 'success'} />
        <strong>{step}</strong>
        {counted(total, 'test')}, {failed} failed, {skipped} skipped
      </p>
      {failures.map(({ name, message }, i) => {
        const test = testName(name);
        const isFlaky = marks.some((mark) => mark.step === step && mark.test === test);
        return (
          <Folded
            key={i}
            name={`test ${step} ${i}`}
            startsOpen={i < MESSAGES_OPEN}
            summary={
              <>
                {name} {isFlaky && <Status is="flaky" />}
              </>
            }
          >
            {() => (
              <>
                <pre>{withoutSequences(message) || 'It gave no message.'}</pre>
                <Link to={pages.test(builder, { step, test })}>History of this test</Link>
              </>
            )}
          </Folded>
        );
      })}
      {failed > failures.length && <p>The log has the other {failed - failures.length}.</p>}
    </div>
  );
}

export function Why({ build }: { build: BuildRow }): VNode {
  const concerns: Concern = (fact) => concernsBuild(build)(fact) || about('bisection.', 'comparison.', 'tests.')(fact);
  return (
    <Section title="Why">
      <Loaded from={useResource(`${pages.build(build)}/why`, Story, concerns)}>
        {({ causes }) => (
          <ol class="card list story">
            {causes.map(({ at, text }) => (
              <li>
                <time title={fullTime(at)}>{new Date(at).toLocaleTimeString([], { hour12: false })}</time>
                {text}
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </Section>
  );
}
