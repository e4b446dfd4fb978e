// Builders that fail alike share a card, so that one bad commit is one entry however many it breaks.
import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import type { BuilderStanding } from '../../../../../events/standing.js';
import { Activity, type BuilderLine } from '../parts/builder-groups.js';
import { Folded } from '../parts/folded.js';
import { Section } from '../parts/layout.js';
import { BuilderLink, Link } from '../parts/link.js';
import { BuildStatus, Status } from '../parts/status.js';
import { Suspects } from '../parts/suspects.js';

const TESTS_NAMED = 3;
const BUILDERS_SHOWN = 4;

const causeOf = ({ failedSteps, failedTests, suspects, culprit }: BuilderStanding): string =>
  JSON.stringify([failedSteps, failedTests, culprit ?? suspects.map(({ change, revision }) => change ?? revision)]);

function Failing({ standing, line }: { standing: BuilderStanding; line: BuilderLine | undefined }): VNode {
  const { builder, number, result, failingSince } = standing;
  return (
    <li class="row">
      <BuilderLink builder={builder} />
      {number !== null && <BuildStatus build={{ builder, number, result }} />}
      {failingSince !== null && failingSince !== number && (
        <small>
          failing since <Link to={pages.build({ builder, number: failingSince })}>#{failingSince}</Link>
        </small>
      )}
      {line && (line.state !== 'idle' || line.waiting > 0 || line.pause) && <Activity {...line} />}
    </li>
  );
}

function Failure({
  first,
  alike,
  lines,
}: {
  first: BuilderStanding;
  alike: readonly BuilderStanding[];
  lines: readonly BuilderLine[];
}): VNode {
  const { builder, failedSteps, failedTests, flakyTests, suspects, suspectCount, culprit, bisection } = first;
  const listed = (standings: readonly BuilderStanding[]): VNode => (
    <ul class="failing">
      {standings.map((standing) => (
        <Failing
          key={standing.builder}
          standing={standing}
          line={lines.find((line) => line.builder === standing.builder)}
        />
      ))}
    </ul>
  );
  const proven = suspects.filter(({ revision }) => culprit !== null && revision === culprit);
  return (
    <li class={`card breakage ${first.result}`}>
      {listed(alike.slice(0, BUILDERS_SHOWN))}
      {alike.length > BUILDERS_SHOWN && (
        <Folded name={`failure ${builder}`} summary={`and ${alike.length - BUILDERS_SHOWN} more that fail alike`}>
          {() => listed(alike.slice(BUILDERS_SHOWN))}
        </Folded>
      )}
      {failedSteps.length > 0 && (
        <div class="suspects">
          <strong>{failedTests.length > 0 ? 'Tests' : failedSteps.length > 1 ? 'Steps' : 'Step'}</strong>
          <ul>
            {failedTests.slice(0, TESTS_NAMED).map((test) => (
              <li key={test}>
                <Link to={pages.test(builder, { test })}>{test}</Link>{' '}
                {flakyTests.includes(test) && <Status is="flaky" />}
              </li>
            ))}
            {failedTests.length > TESTS_NAMED && <li class="quiet">and {failedTests.length - TESTS_NAMED} more</li>}
            {failedTests.length === 0 && <li>{failedSteps.join(', ')}</li>}
          </ul>
        </div>
      )}
      <Suspects suspects={proven.length > 0 ? proven : suspects} count={suspectCount} hasCulprit={proven.length > 0} />
      {bisection?.ending === null && <small>A bisection is looking for the culprit.</small>}
    </li>
  );
}

export function Failures({
  standings,
  lines,
}: {
  standings: readonly BuilderStanding[];
  lines: readonly BuilderLine[];
}): VNode {
  const byCause = new Map<string, BuilderStanding[]>();
  for (const standing of standings) {
    byCause.set(causeOf(standing), [...(byCause.get(causeOf(standing)) ?? []), standing]);
  }
  return (
    <Section title="Failing">
      <ul class="stack">
        {[...byCause.values()].map(
          (alike) => alike[0] && <Failure key={alike[0].builder} first={alike[0]} alike={alike} lines={lines} />,
        )}
      </ul>
    </Section>
  );
}
