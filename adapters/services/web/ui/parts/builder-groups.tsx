// Many builders at a glance: folded by their tags, with a line for each.
import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import type { BuilderOutline } from '../../../../../events/queries.js';
import type { Result } from '../../../../../events/results.js';
import type { BuilderRow } from '../../../../../projections/builders.js';
import { Folded } from './folded.js';
import { BuilderLink, Link } from './link.js';
import { BuildStatus, Status } from './status.js';
import { Tally, type Tallied } from './tally.js';
import { Eta } from './values.js';

export interface BuilderLine extends BuilderOutline, Pick<BuilderRow, 'state' | 'running'> {
  /** The build whose result is shown. */
  readonly shown: { readonly number: number; readonly result: Result } | null;
}

/** So few need no folding. */
const FEW_BUILDERS = 12;

/** Each line shows the build that gives the builder its colour. */
export function linesOf(rows: readonly BuilderRow[], outlines: readonly BuilderOutline[]): BuilderLine[] {
  const byName = new Map(outlines.map((outline) => [outline.builder, outline]));
  return rows.flatMap(({ builder, state, running, last }) => {
    const outline = byName.get(builder);
    return outline ? { ...outline, state, running, shown: last } : [];
  });
}

export function BuilderTally({ lines }: { lines: readonly BuilderLine[] }): VNode {
  const kinds = lines.flatMap(({ shown, running, pause, state }): Tallied[] => [
    shown?.result ?? 'unbuilt',
    ...running.map(() => 'running' as const),
    ...(pause ? ['paused' as const] : state === 'offline' ? ['offline' as const] : []),
  ]);
  return <Tally of={kinds} waiting={lines.reduce((sum, { waiting }) => sum + waiting, 0)} />;
}

/** What a builder is doing. It is idle only if nothing else is to be said. */
export function Activity({ builder, state, running, waiting, why, pause, isDraining }: BuilderLine): VNode {
  const isQuiet = !pause && running.length === 0 && waiting === 0;
  return (
    <span class="row activity">
      {pause && <Status is={isDraining ? 'draining' : 'paused'} />}
      {running.map(({ number, step, expectedAt }) => (
        <span class="row" key={number}>
          <Link class="plain" to={pages.build({ builder, number })}>
            <Status is="running">
              #{number} {step ?? 'running'}
            </Status>
          </Link>
          {expectedAt !== null && <Eta at={expectedAt} />}
        </span>
      ))}
      {waiting > 0 && <Status is="waiting">{waiting.toLocaleString()} waiting</Status>}
      {isQuiet && <Status is={state} />}
      {(why ?? pause?.reason) && <small>{why ?? pause?.reason}</small>}
    </span>
  );
}

export const BuilderLines = ({ lines }: { lines: readonly BuilderLine[] }): VNode => (
  <ul class="list builder-lines">
    {lines.map((line) => (
      <li key={line.builder}>
        <BuilderLink builder={line.builder} />
        {line.shown ? <BuildStatus build={{ builder: line.builder, ...line.shown }} /> : <small>not built</small>}
        <Activity {...line} />
      </li>
    ))}
  </ul>
);

/** A builder is listed under each of its tags. */
export function BuilderGroups({ lines }: { lines: readonly BuilderLine[] }): VNode {
  const tags = [...new Set(lines.flatMap(({ tags }) => tags))].sort();
  const untagged = lines.filter(({ tags }) => tags.length === 0);
  const groups = [
    ...tags.map((tag) => [tag, lines.filter(({ tags }) => tags.includes(tag))] as const),
    ...(untagged.length > 0 ? [[tags.length > 0 ? 'Without a tag' : 'All', untagged] as const] : []),
  ];
  const isFew = lines.length <= FEW_BUILDERS;
  return (
    <div class="card groups">
      {isFew && tags.length === 0 ? (
        <BuilderLines lines={lines} />
      ) : (
        groups.map(([name, members]) => (
          <Folded
            key={name}
            name={`tag ${name}`}
            startsOpen={isFew}
            summary={
              <>
                <strong>{name}</strong>
                <BuilderTally lines={members} />
              </>
            }
          >
            {() => <BuilderLines lines={members} />}
          </Folded>
        ))
      )}
    </div>
  );
}
