import type { ComponentChildren, VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import type { Result } from '../../../../../events/results.js';
import { Link } from './link.js';

const CROSS = 'M5.5 5.5l5 5m0-5l-5 5';
const CLOCK = 'M8 4.5V8l2.5 1.5';
const DASH = 'M5 8h6';
const PLAY = 'M6.5 5.5v5L10.5 8z';

/** Each is drawn inside a ring, so that no status is told by its colour alone. */
const SIGNS = {
  success: 'M5 8.3l2 2 4-4.3',
  warnings: 'M8 4.7v3.8m0 2.6v.1',
  failure: CROSS,
  skipped: DASH,
  exception: 'M8.8 4.5L6 8h4l-2.8 3.5',
  retry: 'M11 8H5l2.2-2.3M5 8l2.2 2.3',
  cancelled: 'M3.5 12.5l9-9',
  running: PLAY,
  building: PLAY,
  waiting: CLOCK,
  awaited: CLOCK,
  draining: DASH,
  paused: 'M6.5 5.5v5m3-5v5',
  flaky: 'M4.8 8.6c2-3.6 4.4 2.4 6.4-1.2',
  unbuilt: '',
  idle: '',
  offline: CROSS,
  refused: CROSS,
} satisfies Record<Result, string> & Record<string, string>;

export type Standing = keyof typeof SIGNS;

export const standingOf = ({ result }: { result: Result | null }): Standing => result ?? 'running';

export const Sign = ({ is }: { is: Standing }): VNode => (
  <svg class={`sign ${is}`} viewBox="0 0 16 16" role="img" aria-label={is}>
    <circle cx="8" cy="8" r="7" />
    <path d={SIGNS[is]} />
  </svg>
);

export const Status = ({ is, children }: { is: Standing; children?: ComponentChildren }): VNode => (
  <span class={`status ${is}`}>
    <span aria-hidden="true">
      <Sign is={is} />
    </span>
    {children ?? is}
  </span>
);

interface Build {
  readonly builder: string;
  readonly number: number;
  readonly result: Result | null;
}

/** A link to a build, with its result. */
export const BuildStatus = ({ build, named = false }: { build: Build; named?: boolean }): VNode => (
  <Link to={pages.build(build)} class="plain">
    <Status is={standingOf(build)}>
      {named && `${build.builder} `}#{build.number} {standingOf(build)}
    </Status>
  </Link>
);
