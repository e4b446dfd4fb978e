import Anser from 'anser';
import type { ComponentChildren, VNode } from 'preact';

const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];

/** The sixteen named colours come from the style sheet, where they are picked to be legible. */
function colourOf(name: string | null, exact: string | null): string | undefined {
  if (!name) return undefined;
  if (name === 'ansi-truecolor') return `rgb(${exact})`;
  const index = Number(/^ansi-palette-(\d+)$/.exec(name)?.[1] ?? NaN);
  if (Number.isNaN(index)) return `var(--${name})`;
  const level = (place: number): number | undefined =>
    index >= 232 ? 8 + (index - 232) * 10 : CUBE_LEVELS[Math.floor((index - 16) / place) % 6];
  return `rgb(${[36, 6, 1].map(level).join(' ')})`;
}

type Range = readonly [start: number, end: number];

/** `text` starts at `offset` in its line, and a range may begin or end outside it. */
function marked(text: string, offset: number, ranges: readonly Range[]): ComponentChildren[] {
  const parts: ComponentChildren[] = [];
  let done = 0;
  for (const [start, end] of ranges) {
    const [from, to] = [Math.max(start - offset, 0), Math.min(end - offset, text.length)];
    if (from >= to) continue;
    parts.push(text.slice(done, from), <mark>{text.slice(from, to)}</mark>);
    done = to;
  }
  return [...parts, text.slice(done)];
}

export function StyledLine({ styled, pattern }: { styled: string; pattern: RegExp | null }): VNode {
  const runs = Anser.ansiToJson(styled, { use_classes: true, remove_empty: true });
  const plain = runs.map(({ content }) => content).join('');
  const ranges = [...(pattern ? plain.matchAll(pattern) : [])].map((match): Range => [
    match.index,
    match.index + match[0].length,
  ]);
  let offset = 0;
  return (
    <span class="text">
      {runs.map(({ content, fg, bg, fg_truecolor, bg_truecolor, decorations }) => {
        const background = colourOf(bg, bg_truecolor);
        const color = colourOf(fg, fg_truecolor) ?? (bg && bg !== 'ansi-black' ? 'var(--log)' : undefined);
        const parts = marked(content, offset, ranges);
        offset += content.length;
        return (
          <span class={decorations.map((name) => `ansi-${name}`).join(' ')} style={{ color, background }}>
            {parts}
          </span>
        );
      })}
    </span>
  );
}
