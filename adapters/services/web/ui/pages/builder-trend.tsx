import * as t from 'io-ts';
import type { VNode } from 'preact';
import { list } from '../../../../../events/decode.js';
import { pages } from '../../../../../events/pages.js';
import { passed } from '../../../../../events/results.js';
import { TrendPoint } from '../../../../client/web-api.js';
import { withQuery, withParams } from '../address.js';
import { duration } from '../format.js';
import { useAddress } from '../hooks.js';
import { type Concern, useResource } from '../live.js';
import { byHalves, Chart, median } from '../parts/chart.js';
import { Section } from '../parts/layout.js';
import { Link } from '../parts/link.js';

const Points = t.type({ rows: list(TrendPoint) });
const SPANS = [100, 1000];
/** Each bar of the pass rate covers this many builds, up to its own. */
const RATE_WINDOW = 10;

const passRateOf = (points: readonly TrendPoint[]): number =>
  points.filter(({ result }) => passed(result)).length / points.length;

export function Trend({ builder }: { builder: string }): VNode | null {
  const span = Number(useAddress().searchParams.get('span')) || (SPANS[0] ?? 0);
  const concerns: Concern = (fact) => fact.type === 'build.finished' && fact.builder === builder;
  const { rows = [] } =
    useResource(withQuery(`${pages.builder(builder)}/trend`, { builds: span }), Points, concerns).value ?? {};
  if (rows.length < 2) return null;
  // A build that fails early says nothing of how long one takes.
  const whole = rows.some(({ result }) => passed(result)) ? rows.filter(({ result }) => passed(result)) : rows;
  const spans = (
    <nav class="row tabs" aria-label="Span">
      {SPANS.map((builds) => (
        <Link to={withParams({ span: builds })} current={builds === span}>
          {builds.toLocaleString()} builds
        </Link>
      ))}
    </nav>
  );
  return (
    <Section title="Trend" more={spans}>
      <div class="charts">
        <Chart
          name="Duration"
          format={duration}
          bars={rows.map(({ number, result, durationMs }) => ({
            value: durationMs,
            standing: result,
            title: `#${number}`,
          }))}
          {...byHalves(
            whole.map(({ durationMs }) => durationMs),
            median,
          )}
        />
        <Chart
          name="Wait"
          format={duration}
          bars={rows.map(({ number, waitMs }) => ({ value: waitMs, title: `#${number}` }))}
          {...byHalves(
            rows.map(({ waitMs }) => waitMs),
            median,
          )}
        />
        <Chart
          name="Pass rate"
          format={(share) => `${Math.round(100 * share)}%`}
          most={1}
          bars={rows.map(({ number }, i) => ({
            value: passRateOf(rows.slice(Math.max(0, i + 1 - RATE_WINDOW), i + 1)),
            title: `#${number}`,
          }))}
          {...byHalves(rows, passRateOf)}
        />
      </div>
    </Section>
  );
}
