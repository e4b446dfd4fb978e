// What Back returns to: how far a page was scrolled, and what was unfolded. Both are kept in the browser's history.
import * as t from 'io-ts';

const Kept = t.partial({ scrolledPx: t.number, unfolded: t.record(t.string, t.boolean) });
type Kept = t.TypeOf<typeof Kept>;

/** Browsers limit how often a page may rewrite its history. */
const SETTLE_MS = 150;

const kept = (): Kept => (Kept.is(history.state) ? history.state : {});
const keep = (more: Kept): void => history.replaceState({ ...kept(), ...more }, '');

/** A page grows as its answers come, so its position is set again and again, until the visitor takes over. */
let wantedPx: number | null = kept().scrolledPx ?? null;
/** The page has jumped to the search box, which is not where the visitor was. */
let isAway = false;
let settling: number | undefined;

history.scrollRestoration = 'manual';
new ResizeObserver(() => wantedPx !== null && scrollTo(0, wantedPx)).observe(document.body);
for (const type of ['wheel', 'touchstart', 'keydown', 'pointerdown']) {
  addEventListener(type, () => (wantedPx = null), { passive: true });
}
for (const type of ['wheel', 'touchmove']) addEventListener(type, () => (isAway = false), { passive: true });
addEventListener('scroll', () => {
  clearTimeout(settling);
  settling = setTimeout(notePosition, SETTLE_MS);
});

export function notePosition(): void {
  clearTimeout(settling);
  if (wantedPx === null && !isAway) keep({ scrolledPx: scrollY });
}

export function leavePosition(): void {
  notePosition();
  isAway = true;
}

export function returnToPosition(): void {
  isAway = false;
  clearTimeout(settling);
  wantedPx = kept().scrolledPx ?? 0;
  scrollTo(0, wantedPx);
}

export function enterNewPage(): void {
  isAway = false;
  wantedPx = null;
  scrollTo(0, 0);
}

export const wasUnfolded = (key: string): boolean | undefined => kept().unfolded?.[key];

export const noteUnfolded = (key: string, isOpen: boolean): void =>
  keep({ unfolded: { ...kept().unfolded, [key]: isOpen } });
