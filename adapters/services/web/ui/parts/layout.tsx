import type { ComponentChildren, VNode } from 'preact';
import { useTitle } from '../hooks.js';
import type { Resource } from '../live.js';

interface Parent {
  readonly children?: ComponentChildren;
}

export function Heading({ title, name, children }: Parent & { title: string; name?: ComponentChildren }): VNode {
  useTitle(title);
  return (
    <div class="heading">
      <h1>{name ?? title}</h1>
      {children}
    </div>
  );
}

/** `more` stands beside the title. */
export const Section = ({ title, more, children }: Parent & { title: string; more?: ComponentChildren }): VNode => (
  <section aria-label={title}>
    <header class="row spread">
      <h2>{title}</h2>
      {more}
    </header>
    {children}
  </section>
);

export const Empty = ({ title, children }: Parent & { title: string }): VNode => (
  <div class="card empty">
    <strong>{title}</strong>
    <p>{children}</p>
  </div>
);

export const Problem = ({ children }: Parent): VNode => (
  <p class="notice failure" role="alert">
    {children}
  </p>
);

export function Loaded<A>({ from, children }: { from: Resource<A>; children: (value: A) => ComponentChildren }): VNode {
  if (from.value !== undefined) return <>{children(from.value)}</>;
  return from.refusal ? <Problem>{from.refusal.message}</Problem> : <p class="loading">Loading…</p>;
}

export type Detail = readonly [name: string, value: ComponentChildren];

/** Names and values, without those that have no value. */
export const Details = ({ of }: { of: readonly Detail[] }): VNode => (
  <dl class="card details">
    {of
      .filter(([, value]) => value)
      .map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
  </dl>
);

export type Column<Row> = readonly [heading: string, cell: (row: Row) => ComponentChildren];

interface TableProps<Row> {
  readonly rows: readonly Row[];
  readonly keyOf: (row: Row) => string | number;
  readonly columns: readonly Column<Row>[];
  /** Its cells explain themselves, and so share lines on a narrow screen. */
  readonly isCompact?: boolean;
}

/** On a narrow screen each row becomes a list, whose labels come from `data-label`. */
export const Table = <Row,>({ rows, keyOf, columns, isCompact }: TableProps<Row>): VNode => (
  <div class="card">
    <table class={isCompact ? 'compact' : undefined}>
      <thead>
        <tr>
          {columns.map(([heading]) => (
            <th scope="col">{heading || <span class="unseen">Action</span>}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {columns.map(([heading, cell]) => (
              <td data-label={heading}>
                <div>{cell(row) || null}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  </div>
);
