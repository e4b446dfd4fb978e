import type { VNode } from 'preact';
import type { Standing } from './status.js';

export interface Bar {
  readonly value: number;
  /** Gives its colour. */
  readonly standing?: Standing;
  readonly title: string;
}

interface Props {
  readonly name: string;
  /** Oldest first. */
  readonly bars: readonly Bar[];
  readonly format: (value: number) => string;
  /** The figure for the newer half of the bars, and what the older half had. */
  readonly now: number;
  readonly earlier: number | null;
  readonly most?: number;
}

/** So that a few bars are not drawn as wide blocks. */
const FEWEST_PLACES = 20;

export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

/** A figure over the newer half of some values, and over the older half. */
export function byHalves<A>(
  values: readonly A[],
  figure: (half: readonly A[]) => number,
): Pick<Props, 'now' | 'earlier'> {
  const middle = values.length < 4 ? 0 : values.length >> 1;
  return { now: figure(values.slice(middle)), earlier: middle > 0 ? figure(values.slice(0, middle)) : null };
}

export function Chart({
  name,
  bars,
  format,
  now,
  earlier,
  most = Math.max(...bars.map(({ value }) => value)),
}: Props): VNode {
  const places = Math.max(bars.length, FEWEST_PLACES);
  return (
    <figure class="card chart">
      <figcaption>
        <span class="quiet">{name}</span>
        <strong>{format(now)}</strong>
        {earlier !== null && <small>was {format(earlier)}</small>}
      </figcaption>
      <small>{format(most)}</small>
      <svg viewBox={`0 0 ${places} 100`} preserveAspectRatio="none" role="img" aria-label={`${name}, build by build`}>
        {bars.map(({ value, standing, title }, i) => {
          const height = Math.max(2, (100 * value) / (most || 1));
          return (
            <rect class={standing} x={places - bars.length + i + 0.1} y={100 - height} width={0.8} height={height}>
              <title>{`${title}: ${format(value)}`}</title>
            </rect>
          );
        })}
      </svg>
      <small class="row spread">
        <span>{bars.length >= FEWEST_PLACES && bars[0]?.title}</span>
        <span>{bars.at(-1)?.title}</span>
      </small>
    </figure>
  );
}
