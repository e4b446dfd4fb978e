import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { noteUnfolded, wasUnfolded } from '../scrolling.js';

interface Props {
  /** Tells it from the others on its page. */
  readonly name: string;
  readonly summary: ComponentChildren;
  readonly startsOpen?: boolean;
  readonly class?: string;
  /** Called only while it is open. */
  readonly children: () => ComponentChildren;
}

export function Folded({ name, summary, startsOpen = false, children, ...rest }: Props): VNode {
  const [chosen, choose] = useState(wasUnfolded(name));
  const isOpen = chosen ?? startsOpen;
  const onToggle = ({ currentTarget: { open } }: { currentTarget: HTMLDetailsElement }): void => {
    if (open === isOpen) return;
    choose(open);
    noteUnfolded(name, open);
  };
  return (
    <details open={isOpen} onToggle={onToggle} {...rest}>
      <summary>{summary}</summary>
      {isOpen && children()}
    </details>
  );
}
