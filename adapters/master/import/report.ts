import type { Findings, Translation } from './translation.js';

const PLACES_NAMED = 3;
const KINDS = ['builders', 'steps', 'slaves', 'schedulers', 'change sources', 'reporters'];

/** All that a person has to know. The last line says how much has carried over. */
export function reportOf({ tasks, differences, leftOut, counts }: Translation, configName: string): string[] {
  const order = new Intl.Collator('en', { numeric: true });
  const placesText = (places: ReadonlySet<string>, most: number): string => {
    const [first = '', ...rest] = [...places].map((place) => place || configName).sort(order.compare);
    const file = first.replace(/\d+$/, '');
    const named = rest
      .slice(0, most - 1)
      .map((place) => (place.startsWith(file) && file !== first ? place.slice(file.length) : place));
    return [first, ...named, ...(rest.length > named.length ? [`and ${rest.length - named.length} more`] : [])].join(
      ', ',
    );
  };
  const section = (title: string, findings: Findings, most: number): string[] => {
    const lines = [...findings].map(([text, places]) => `  ${placesText(places, most)}: ${text}`);
    return lines.length > 0 ? [title, ...lines.sort(order.compare), ''] : [];
  };
  const shares = KINDS.flatMap((kind) => (counts.has(kind) ? `${counts.get(kind)?.join(' of ')} ${kind}` : []));
  const left = tasks.size === 0 ? 'Nothing is' : tasks.size === 1 ? '1 thing is' : `${tasks.size} things are`;
  return [
    ...section('Left out, since no build depends on it:', leftOut, PLACES_NAMED),
    ...section('Different from before:', differences, PLACES_NAMED),
    ...section('Left to do:', tasks, Infinity),
    `Carried over whole: ${shares.join(', ') || 'nothing'}. ${left} left to do.`,
  ];
}
