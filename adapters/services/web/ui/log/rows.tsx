// A log of millions of lines, of which only those in sight exist. A long line takes several rows.
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { LogText } from '../log-text.js';
import { Wrapping } from './wrapping.js';

const ROW_PX = 20;
/** What is shown of what comes before a line that is looked for. */
const ROWS_ABOVE = 3;
/** Browsers cut an element off at 17 million pixels or more. Beyond this, a pixel of scrolling stands for several. */
const MAX_HEIGHT_PX = 8_000_000;

/** Beside the line numbers, and at the right edge. */
const MARGIN_COLUMNS = 3;

/** The row at the top (with a fraction), a line to have in view, or the end wherever that is. */
export type Position = { readonly top: number } | { readonly line: number } | 'end';

interface RowsProps {
  readonly text: LogText;
  readonly position: Position;
  readonly onMove: (position: Position) => void;
  readonly children: (line: number) => VNode;
}

export function Rows({ text, position, onMove, children }: RowsProps): VNode {
  const viewport = useRef<HTMLDivElement>(null);
  const placedPx = useRef(0);
  const [sightPx, setSightPx] = useState(0);
  const ruler = useRef<HTMLSpanElement>(null);
  const [widthInColumns, setWidthInColumns] = useState(Infinity);
  const columns = Math.max(1, Math.floor(widthInColumns) - `${text.lines}`.length - MARGIN_COLUMNS);
  const wrapping = useMemo(() => new Wrapping(text, columns), [text, columns]);
  const count = wrapping.rows;
  const inSight = sightPx / ROW_PX;
  const heightPx = Math.min(count * ROW_PX, MAX_HEIGHT_PX);
  const lastTop = Math.max(0, count - inSight);
  const pxPerRow = lastTop > 0 ? (heightPx - sightPx) / lastTop : ROW_PX;
  const wanted =
    position === 'end' ? lastTop : 'top' in position ? position.top : wrapping.rowOf(position.line) - ROWS_ABOVE;
  const top = Math.max(0, Math.min(wanted, lastTop));
  const moveTo = (row: number): void => onMove(row >= lastTop - 0.5 ? 'end' : { top: Math.max(0, row) });

  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => {
      const { clientHeight = 0, clientWidth = 0 } = viewport.current ?? {};
      setSightPx(clientHeight);
      setWidthInColumns(clientWidth / (ruler.current?.getBoundingClientRect().width || 1));
    });
    if (viewport.current) observer.observe(viewport.current);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    // Setting it needlessly would stop a scroll that is under way.
    if (!viewport.current || Math.abs(placedPx.current - top * pxPerRow) < 1) return;
    viewport.current.scrollTop = top * pxPerRow;
    placedPx.current = viewport.current.scrollTop;
  });

  const onScroll = (): void => {
    const scrolledPx = viewport.current?.scrollTop ?? 0;
    if (scrolledPx === placedPx.current) return;
    placedPx.current = scrolledPx;
    moveTo(scrolledPx / pxPerRow);
  };
  const onWheel = (event: WheelEvent): void => {
    if (heightPx < MAX_HEIGHT_PX || event.ctrlKey || event.shiftKey) return;
    if (Math.abs(event.deltaX) >= Math.abs(event.deltaY) || top === (event.deltaY < 0 ? 0 : lastTop)) return;
    event.preventDefault();
    moveTo(top + event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? ROW_PX : 1));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const page = inSight - 1;
    const rows = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -count, End: count }[event.key];
    if (rows === undefined) return;
    event.preventDefault();
    moveTo(top + rows);
  };

  const first = wrapping.lineAt(top);
  const shown = wrapping.lineAt(top + inSight) + 1 - first;
  return (
    <div
      class="rows"
      ref={viewport}
      role="region"
      aria-label="Output"
      tabIndex={0}
      {...{ onScroll, onWheel, onKeyDown }}
    >
      <span class="ruler" ref={ruler} />
      <div style={{ height: `${heightPx}px`, '--columns': Number.isFinite(columns) ? columns : undefined }}>
        <div class="in-sight" style={{ height: `${Math.min(sightPx, heightPx)}px` }}>
          <div
            style={{
              translate: `0 ${Math.round((wrapping.rowOf(first) - top) * ROW_PX)}px`,
              lineHeight: `${ROW_PX}px`,
            }}
          >
            {Array.from({ length: shown }, (_, index) => children(first + index))}
          </div>
        </div>
      </div>
    </div>
  );
}
