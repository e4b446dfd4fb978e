import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { PublicFact } from '../../../../events/facts.js';
import type { Site } from '../../../client/web-api.js';
import { go, withParams } from './address.js';
import { fullTime } from './format.js';
import { MomentContext, useAddress } from './hooks.js';
import { useResource } from './live.js';

/** Browsers limit how often a page may rewrite its address. */
const SETTLE_MS = 80;

const moveTo = (seq: number): void => go(withParams({ at: seq }), { replace: true });

interface Props {
  readonly timeline: NonNullable<Site['timeline']>;
  readonly children: ComponentChildren;
}

/** Shows its children as they were after the fact that the slider picks. */
export function TimeTravel({ timeline, children }: Props): VNode {
  const within = (seq: number): number => Math.min(Math.max(seq, 1), timeline.facts);
  const asked = useAddress().searchParams.get('at') ?? '';
  const seq = within(/^\d+$/.test(asked) ? Number(asked) : timeline.facts);
  const [dragged, setDragged] = useState<number | null>(null);
  const chosen = dragged ?? seq;
  useEffect(() => {
    if (dragged === null) return;
    const timer = setTimeout(() => {
      moveTo(dragged);
      setDragged((latest) => (latest === dragged ? null : latest));
    }, SETTLE_MS);
    return () => clearTimeout(timer);
  }, [dragged]);

  const shown = useRef<PublicFact | undefined>(undefined);
  const fact = (shown.current = useResource(`/facts/${seq}`, PublicFact).value ?? shown.current);
  const at = fact?.at ?? timeline.to;
  const moment = useMemo(() => ({ seq, at }), [seq, at]);
  return (
    <>
      <div class="timeline" role="group" aria-label="Replay">
        <div class="row">
          <button aria-label="Previous fact" onClick={() => setDragged(within(chosen - 1))}>
            ←
          </button>
          <input
            type="range"
            aria-label="Fact"
            min={1}
            max={timeline.facts}
            value={chosen}
            onInput={({ currentTarget }) => setDragged(currentTarget.valueAsNumber)}
          />
          <button aria-label="Next fact" onClick={() => setDragged(within(chosen + 1))}>
            →
          </button>
          <output>
            <span>
              Fact {chosen} of {timeline.facts}: <code>{fact?.type}</code>
            </span>
            <small>{fullTime(at)}</small>
          </output>
        </div>
      </div>
      <MomentContext.Provider value={moment}>{children}</MomentContext.Provider>
    </>
  );
}
