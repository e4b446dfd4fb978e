import { useEffect, useMemo, useState } from 'preact/hooks';
import { apiUrl, withQuery } from './address.js';
import { useVisible } from './hooks.js';
import { mayPass, NO_ANSWER, pause, type Refusal, refusalIn } from './requests.js';
import { LogText } from './log-text.js';

const RETRY_MS = 1000;
const REDRAW_MS = 60;

interface Streamed {
  readonly text: LogText;
  whole: boolean;
  refusal: Refusal | null;
}

async function pour(url: string, signal: AbortSignal, take: (chunk: Uint8Array) => void): Promise<Refusal | null> {
  try {
    const response = await fetch(apiUrl(url), { signal });
    if (!response.ok || !response.body) return await refusalIn(response);
    const reader = response.body.getReader();
    for (let read = await reader.read(); !read.done && !signal.aborted; read = await reader.read()) take(read.value);
    return null;
  } catch {
    return NO_ANSWER;
  }
}

/** The bytes at `path` as they come. A log, `growing` or `finished`, is resumed where it broke off. */
export function useStreamedText(path: string, kind: 'growing' | 'finished' | 'once'): Readonly<Streamed> {
  const streamed = useMemo((): Streamed => ({ text: new LogText(), whole: false, refusal: null }), [path]);
  const [, redraw] = useState({});
  const wanted = useVisible() || kind !== 'growing';

  useEffect(() => {
    if (!wanted) return;
    const leaving = new AbortController();
    let redrawing: number | undefined;
    const take = (chunk: Uint8Array): void => {
      streamed.text.append(chunk);
      streamed.refusal = null;
      redrawing ??= setTimeout(() => {
        redrawing = undefined;
        redraw({});
      }, REDRAW_MS);
    };
    void (async () => {
      for (; !leaving.signal.aborted; await pause(RETRY_MS)) {
        const query = { offset: streamed.text.length || null, follow: kind === 'growing' ? 1 : null };
        const refusal = await pour(withQuery(path, query), leaving.signal, take);
        if (leaving.signal.aborted) return;
        streamed.whole = !refusal && kind !== 'growing';
        const again = kind !== 'once' && (refusal ? mayPass(refusal) : !streamed.whole);
        // That a growing log has lost its server is said for the whole page, and is unsaid when it is back.
        streamed.refusal = again && kind === 'growing' ? null : refusal;
        redraw({});
        if (!again) return;
      }
    })();
    return () => leaving.abort();
  }, [streamed, kind, wanted]);

  return streamed;
}
