import type * as t from 'io-ts';
import type { ComponentChildren, VNode } from 'preact';
import { pageOf } from '../../../../client/web-api.js';
import { withParams, withQuery } from '../address.js';
import { useAddress } from '../hooks.js';
import { type Concern, useResource } from '../live.js';
import { Empty, Loaded } from './layout.js';
import { Link } from './link.js';

/** A projection offers only the decoding half of its codec, and a page uses no more. */
export const pageCodec = <Row,>(
  row: t.Decoder<unknown, Row>,
): t.Decoder<unknown, { rows: readonly Row[]; next: number | null }> => pageOf(row as t.Type<Row>);

interface PagedProps<Row> {
  readonly path: string;
  readonly row: t.Decoder<unknown, Row>;
  readonly concerns: Concern;
  readonly empty: VNode;
  readonly children: (rows: readonly Row[], place: { newest: boolean; oldest: boolean }) => ComponentChildren;
}

/** The page of a list that the address asks for, with links to the others. */
export function Paged<Row>({ path, row, concerns, empty, children }: PagedProps<Row>): VNode {
  const before = useAddress().searchParams.get('before');
  const page = useResource(withQuery(path, { before }), pageCodec(row), concerns);
  return (
    <Loaded from={page}>
      {({ rows, next }) => (
        <>
          {rows.length === 0 ? (
            next === null ? (
              empty
            ) : (
              <Empty title="None in this stretch">Older ones may match.</Empty>
            )
          ) : (
            children(rows, { newest: before === null, oldest: next === null })
          )}
          {(before !== null || next !== null) && (
            <nav class="row pager" aria-label="Pages">
              {before !== null && (
                <Link class="button" to={withParams({ before: null })}>
                  Newest
                </Link>
              )}
              {next !== null && (
                <Link class="button" to={withParams({ before: next })}>
                  Older
                </Link>
              )}
            </nav>
          )}
        </>
      )}
    </Loaded>
  );
}
