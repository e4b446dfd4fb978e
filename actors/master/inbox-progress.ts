/** Two inbox positions that follow each other in the journal, and are not neighbours. */
export interface PositionJump {
  readonly from: number;
  readonly to: number;
}

export interface InboxProgress {
  /** How far the inbox has been consumed, which is what makes each command count once. */
  readonly inboxPosition: number;
  /** The first release let a letter name its own position, and so skipped the letters up to that one. */
  readonly inboxJumps: readonly PositionJump[];
}

export const NOTHING_CONSUMED: InboxProgress = { inboxPosition: 0, inboxJumps: [] };

/** A position that goes back undoes the jumps that had passed it. Null is a command that did not come by the inbox. */
export function consume({ inboxPosition, inboxJumps }: InboxProgress, position: number | null): InboxProgress {
  if (position === null) return { inboxPosition, inboxJumps };
  const jump = position > inboxPosition + 1 ? [{ from: inboxPosition, to: position }] : [];
  return { inboxPosition: position, inboxJumps: [...inboxJumps.filter(({ to }) => to < position), ...jump] };
}
