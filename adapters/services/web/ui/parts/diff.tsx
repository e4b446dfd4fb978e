import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { counted } from '../format.js';
import type { LogText } from '../log-text.js';
import { useStreamedText } from '../streamed-text.js';
import { Problem } from './layout.js';

const MAX_LINES = 5000;

interface DiffLine {
  readonly kind: 'header' | 'hunk' | 'added' | 'removed' | 'kept';
  readonly text: string;
}

/** Only a hunk's counts tell a removed "-- comment" from the header of the next file. */
function classify(patch: LogText): DiffLine[] {
  let [oldLeft, newLeft] = [0, 0];
  return Array.from({ length: Math.min(patch.lines, MAX_LINES) }, (_, line): DiffLine => {
    const text = patch.verbatim(line);
    if (text.startsWith('\\')) return { kind: 'kept', text };
    if (oldLeft > 0 || newLeft > 0) {
      const kind = text.startsWith('+') ? 'added' : text.startsWith('-') ? 'removed' : 'kept';
      if (kind !== 'added') oldLeft--;
      if (kind !== 'removed') newLeft--;
      return { kind, text };
    }
    const hunk = /^@@ -\d+(?:,(\d+))? \+\d+(?:,(\d+))? @@/.exec(text);
    if (hunk) [oldLeft, newLeft] = [Number(hunk[1] ?? 1), Number(hunk[2] ?? 1)];
    return { kind: hunk ? 'hunk' : 'header', text };
  });
}

export function Diff({ path }: { path: string }): VNode {
  const { text, refusal, whole } = useStreamedText(path, 'once');
  const lines = useMemo(() => (whole ? classify(text) : []), [text, whole]);
  if (refusal) return <Problem>{refusal.message}</Problem>;
  if (!whole) return <p class="loading">Loading…</p>;
  return (
    <>
      <pre class="card diff">
        <div>
          {lines.map((line) => (
            <div class={line.kind}>{line.text}</div>
          ))}
        </div>
      </pre>
      {text.lines > MAX_LINES && <small>The download has {counted(text.lines - MAX_LINES, 'more line')}.</small>}
    </>
  );
}
