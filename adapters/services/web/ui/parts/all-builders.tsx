import type { ComponentChildren, VNode } from 'preact';
import { type BuilderRow, builders } from '../../../../../projections/builders.js';
import { withQuery } from '../address.js';
import { about, useResource } from '../live.js';
import { Empty, Loaded } from './layout.js';
import { pageCodec } from './paging.js';

interface Props {
  readonly children: (builders: readonly BuilderRow[]) => ComponentChildren;
  /** Where the next page starts, and the rows of those before it. */
  readonly before?: number;
  readonly known?: readonly BuilderRow[];
}

const byName = (a: BuilderRow, b: BuilderRow): number => a.builder.localeCompare(b.builder, [], { numeric: true });

/** Every builder by name, however many pages they fill. */
export function AllBuilders({ children, before, known = [] }: Props): VNode {
  const path = withQuery('/builders', { limit: 500, before: before ?? null });
  const page = useResource(path, pageCodec(builders.row), about('build', 'step.'));
  return (
    <Loaded from={page}>
      {({ rows, next }) => {
        const all = [...known, ...rows];
        if (next !== null) return <AllBuilders before={next} known={all} children={children} />;
        if (all.length > 0) return children(all.sort(byName));
        return (
          <Empty title="No builders">
            Add one to <code>builders</code> in <code>master.cfg.ts</code>, then run <code>buildbot reconfig</code>.
          </Empty>
        );
      }}
    </Loaded>
  );
}
