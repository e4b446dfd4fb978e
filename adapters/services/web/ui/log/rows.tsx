// A list of millions of rows of one height, of which only those in sight exist.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const ROW_PX = 20;
/** Browsers cut an element off at 17 million pixels or more. Beyond this, a pixel of scrolling stands for several. */
const MAX_HEIGHT_PX = 8_000_000;

/** The row at the top (with a fraction), a row to have in the middle, or the end wherever that is. */
export type Position = { readonly top: number } | { readonly middle: number } | 'end';

interface RowsProps {
  readonly count: number;
  readonly position: Position;
  readonly onMove: (position: Position) => void;
  readonly children: (row: number) => VNode;
}

export function Rows({ count, position, onMove, children }: RowsProps): VNode {
  const viewport = useRef<HTMLDivElement>(null);
  const placedPx = useRef(0);
  const [sightPx, setSightPx] = useState(0);
  const inSight = sightPx / ROW_PX;
  const heightPx = Math.min(count * ROW_PX, MAX_HEIGHT_PX);
  const lastTop = Math.max(0, count - inSight);
  const pxPerRow = lastTop > 0 ? (heightPx - sightPx) / lastTop : ROW_PX;
  const wanted = position === 'end' ? lastTop : 'top' in position ? position.top : position.middle - inSight / 2;
  const top = Math.max(0, Math.min(wanted, lastTop));
  const moveTo = (row: number): void => onMove(row >= lastTop - 0.5 ? 'end' : { top: Math.max(0, row) });

  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setSightPx(viewport.current?.clientHeight ?? 0));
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

  const first = Math.floor(top);
  const shown = Math.min(count - first, Math.ceil(inSight) + 1);
  return (
    <div
      class="rows"
      ref={viewport}
      role="region"
      aria-label="Output"
      tabIndex={0}
      {...{ onScroll, onWheel, onKeyDown }}
    >
      <div style={{ height: `${heightPx}px` }}>
        <div class="in-sight" style={{ height: `${Math.min(sightPx, heightPx)}px` }}>
          <div style={{ translate: `0 ${Math.round((first - top) * ROW_PX)}px`, lineHeight: `${ROW_PX}px` }}>
            {Array.from({ length: shown }, (_, index) => children(first + index))}
          </div>
        </div>
      </div>
    </div>
  );
}
