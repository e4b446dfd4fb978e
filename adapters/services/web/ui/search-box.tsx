// From any page, `/` and a few letters lead to any builder or slave, or to a search of the builds.
import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { list } from '../../../../events/decode.js';
import { pages } from '../../../../events/pages.js';
import { SlaveState } from '../../../../events/queries.js';
import { go, withQuery } from './address.js';
import { useResource } from './live.js';
import { submitting } from './parts/forms.js';
import { tagsIn, useOutline } from './parts/outline.js';
import { leavePosition, returnToPosition } from './scrolling.js';

interface Place {
  readonly kind: string;
  readonly name: string;
  readonly path: string;
}

const PLACES_SHOWN = 8;

/** The name that was typed comes first, then those that start so, and then those that have all its words. */
function matching(places: readonly Place[], text: string): Place[] {
  const sought = text.trim().toLowerCase();
  const rankOf = ({ name }: Place): number =>
    name.toLowerCase() === sought ? 0 : name.toLowerCase().startsWith(sought) ? 1 : 2;
  return places
    .filter(({ name }) => sought.split(/\s+/).every((word) => name.toLowerCase().includes(word)))
    .sort((a, b) => rankOf(a) - rankOf(b))
    .slice(0, PLACES_SHOWN);
}

/** It tells of the places once both lists have come. An Enter waits for that, so that a quick one misses no builder. */
function Places({ onKnown }: { onKnown: (places: readonly Place[]) => void }): null {
  const [outline, slaves] = [useOutline(), useResource('/slaves', list(SlaveState))];
  useEffect(() => {
    if (!(outline.value ?? outline.refusal) || !(slaves.value ?? slaves.refusal)) return;
    const named = (kind: string, names: Iterable<string> = [], pathOf: (name: string) => string): Place[] =>
      [...new Set(names)].map((name) => ({ kind, name, path: pathOf(name) }));
    onKnown([
      ...named(
        'builder',
        outline.value?.builders.map(({ builder }) => builder),
        pages.builder,
      ),
      ...named(
        'slave',
        slaves.value?.map(({ slave }) => slave),
        pages.slave,
      ),
      ...named('branch', outline.value?.branches, (branch) => withQuery(pages.home, { branch })),
      ...named('tag', tagsIn(outline.value), (tag) => withQuery(pages.builds, { tag })),
    ]);
  }, [outline.value, outline.refusal, slaves.value, slaves.refusal]);
  return null;
}

export function SearchBox(): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [{ text, chosen, isEntered }, setTyped] = useState({ text: '', chosen: 0, isEntered: false });
  const [places, setPlaces] = useState<readonly Place[] | null>(null);
  const [hasFocus, setHasFocus] = useState(false);
  const search = {
    kind: 'search the builds',
    name: text.trim(),
    path: withQuery(pages.builds, { search: text.trim() }),
  };
  const offered = hasFocus && search.name !== '' ? [...matching(places ?? [], text), search] : [];
  const visit = (place: Place | undefined): void => {
    setTyped({ text: '', chosen: 0, isEntered: false });
    input.current?.blur();
    if (place) go(place.path);
  };
  useEffect(() => void (isEntered && places && visit(offered[chosen])), [isEntered, places]);
  useLayoutEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      const isTyping = event.target instanceof Element && event.target.matches('input, select, textarea');
      if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      leavePosition();
      input.current?.focus();
    };
    addEventListener('keydown', focus);
    return () => removeEventListener('keydown', focus);
  }, []);
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === 'Escape') {
      visit(undefined);
      returnToPosition();
    }
    if (step === undefined || offered.length === 0) return;
    event.preventDefault();
    setTyped({ text, chosen: (chosen + step + offered.length) % offered.length, isEntered: false });
  };
  return (
    <form
      class="search"
      role="search"
      onSubmit={submitting(() => setTyped((typed) => ({ ...typed, isEntered: true })))}
    >
      {hasFocus && <Places onKnown={setPlaces} />}
      <input
        ref={input}
        role="combobox"
        aria-label="Find a builder, slave or build"
        aria-expanded={offered.length > 0}
        aria-controls="places"
        aria-activedescendant={offered.length > 0 ? `place-${chosen}` : undefined}
        aria-keyshortcuts="/"
        placeholder="Search ( / )"
        autocomplete="off"
        autocapitalize="off"
        value={text}
        onInput={({ currentTarget }) => setTyped({ text: currentTarget.value, chosen: 0, isEntered: false })}
        onFocus={() => setHasFocus(true)}
        onBlur={() => setHasFocus(false)}
        onKeyDown={onKeyDown}
      />
      <ul
        id="places"
        class="card"
        role="listbox"
        aria-label="Matches"
        hidden={offered.length === 0}
        onMouseDown={(event) => event.preventDefault()}
      >
        {offered.map((place, i) => (
          <li
            id={`place-${i}`}
            key={place.path}
            role="option"
            aria-selected={i === chosen}
            onClick={() => visit(place)}
          >
            {place.name} <small>{place.kind}</small>
          </li>
        ))}
      </ul>
    </form>
  );
}
