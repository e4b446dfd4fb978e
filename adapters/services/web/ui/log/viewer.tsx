import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { apiUrl, go } from '../address.js';
import { counted, size } from '../format.js';
import { useAddress } from '../hooks.js';
import type { LogText } from '../log-text.js';
import { Problem } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { useStreamedText } from '../streamed-text.js';
import { ERROR_LINE } from './errors.js';
import { StyledLine } from './line.js';
import { type Position, Rows } from './rows.js';
import { LogSearch, patternFor } from './search.js';

const SEARCH_SLICE_MS = 30;

function useSearch(text: LogText, pattern: RegExp | null): LogSearch {
  const search = useMemo(() => new LogSearch(text, pattern), [text, pattern]);
  const [, redraw] = useState({});
  useEffect(() => {
    if (search.done) return;
    const timer = setTimeout(() => {
      for (const until = performance.now() + SEARCH_SLICE_MS; !search.done && performance.now() < until;) search.step();
      redraw({});
    });
    return () => clearTimeout(timer);
  });
  return search;
}

function tally({ pattern, found, done }: LogSearch, hit: number): string {
  if (!pattern) return '';
  if (found.length === 0) return done ? 'No match' : 'Searching…';
  return `${(hit + 1).toLocaleString()} of ${found.length.toLocaleString()}${done ? '' : '+'}`;
}

interface ViewerProps {
  /** Of the bytes, in the API. */
  readonly path: string;
  /** Of the page that shows this log, whichever step is running. */
  readonly page: string;
  readonly fileName: string;
  readonly finished: boolean;
  /** It then opens on its first error. */
  readonly hasFailed: boolean;
}

export function LogViewer({ path, page, fileName, finished, hasFailed }: ViewerProps): VNode {
  const { text, refusal, whole } = useStreamedText(path, finished ? 'finished' : 'growing');
  const { hash, searchParams } = useAddress();
  const linked = Number(/^#L(\d+)$/.exec(hash)?.[1] ?? 0) - 1;
  const [position, setPosition] = useState<Position>(linked < 0 ? 'end' : { line: linked });
  const [{ query, hit }, setSought] = useState({ query: '', hit: 0 });
  const search = useSearch(
    text,
    useMemo(() => patternFor(query), [query]),
  );
  const [firstError] = useSearch(text, hasFailed ? ERROR_LINE : null).found;
  const hitLine = search.found[hit];

  // Whoever reads or searches a log should not lose it when the next step starts.
  const stay = (): void => {
    if (!searchParams.has('step')) go(page, { replace: true });
  };
  const show = (line: number | undefined): void => {
    if (line !== undefined && line >= 0) setPosition({ line });
  };
  const skip = (by: number): void => {
    const next = (hit + by + search.found.length) % search.found.length || 0;
    setSought({ query, hit: next });
    show(search.found[next]);
  };
  useEffect(() => show(linked), [linked]);
  useEffect(() => show(hitLine), [hitLine, query]);
  useEffect(() => show(position === 'end' && linked < 0 ? firstError : undefined), [firstError]);

  return (
    <div class="log" style={{ '--digits': `${text.lines}`.length }}>
      <div class="row tools">
        <input
          type="search"
          aria-label="Search the log"
          placeholder="Search the log"
          value={query}
          onInput={({ currentTarget }) => {
            stay();
            setSought({ query: currentTarget.value, hit: 0 });
          }}
          onKeyDown={({ key, shiftKey }) => key === 'Enter' && skip(shiftKey ? -1 : 1)}
        />
        <button aria-label="Previous match" disabled={hitLine === undefined} onClick={() => skip(-1)}>
          ↑
        </button>
        <button aria-label="Next match" disabled={hitLine === undefined} onClick={() => skip(1)}>
          ↓
        </button>
        <output>{tally(search, hit)}</output>
        <span class="extent">
          {counted(text.lines, 'line')}, {size(text.length)}
          {!whole && '…'}
        </span>
        {firstError !== undefined && <button onClick={() => show(firstError)}>First error</button>}
        <button onClick={() => setPosition({ top: 0 })}>Top</button>
        <button disabled={position === 'end'} onClick={() => setPosition('end')}>
          {finished ? 'End' : position === 'end' ? 'Following' : 'Follow'}
        </button>
        <a class="button" href={apiUrl(path)} download={fileName}>
          Download
        </a>
      </div>
      {refusal && <Problem>{refusal.message}</Problem>}
      {text.length === 0 ? (
        <p class="silent">{whole ? 'This step wrote nothing here.' : finished ? 'Loading…' : 'No output yet.'}</p>
      ) : (
        <Rows
          text={text}
          position={position}
          onMove={(moved) => {
            if (moved !== 'end') stay();
            setPosition(moved);
          }}
        >
          {(line) => (
            <div
              key={line}
              class={`line${line === linked ? ' linked' : ''}${line === hitLine ? ' hit' : ''}${line === firstError ? ' error' : ''}`}
            >
              <Link class="number" to={`${page}#L${line + 1}`}>
                {line + 1}
              </Link>
              <StyledLine styled={text.styled(line)} pattern={search.pattern} />
            </div>
          )}
        </Rows>
      )}
    </div>
  );
}
