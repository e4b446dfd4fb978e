import type { VNode } from 'preact';
import { asText } from '../../../../../events/config/values.js';
import type { Properties } from '../../../../../events/properties.js';
import { shortRevision, type SourceStamp } from '../../../../../events/source.js';
import { withoutUrlPasswords } from '../../../../../events/urls.js';
import { ago, duration, fullTime } from '../format.js';
import { useNow } from '../hooks.js';
import { type Detail, Details, Section } from './layout.js';

export const When = ({ at }: { at: number }): VNode => <time title={fullTime(at)}>{ago(useNow() - at)}</time>;

export function Elapsed({ startedAt, finishedAt }: { startedAt: number; finishedAt: number | null }): VNode {
  const now = useNow();
  return <time>{duration((finishedAt ?? now) - startedAt)}</time>;
}

/** A build may be a little late without anyone minding. */
const OVERRUN_MS = 5000;

export function Eta({ at }: { at: number | null }): VNode {
  const now = useNow();
  return (
    <time>
      {at !== null && now - at > OVERRUN_MS
        ? `${duration(now - at)} over`
        : `ETA ${at === null ? '?' : at - now >= 1000 ? duration(at - now) : 'soon'}`}
    </time>
  );
}

export const Revision = ({ revision }: { revision: string | number | null }): VNode | null =>
  revision === null ? null : <code title={`${revision}`}>{shortRevision(`${revision}`)}</code>;

export const sourceDetails = (source: Omit<SourceStamp, 'patch'>): Detail[] => [
  ['Branch', source.branch],
  ['Revision', source.revision && <code class="revision">{source.revision}</code>],
  ['Repository', withoutUrlPasswords(source.repository)],
  ['Project', source.project],
  ['Codebase', source.codebase],
];

export function PropertyList({ properties }: { properties: Properties }): VNode | null {
  const names = Object.keys(properties)
    .filter((name) => asText(properties[name] ?? null) !== '')
    .sort();
  if (names.length === 0) return null;
  return (
    <Section title="Properties">
      <Details of={names.map((name) => [name, <code>{asText(properties[name] ?? null)}</code>])} />
    </Section>
  );
}
