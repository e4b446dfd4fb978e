import { buildKey } from '../../../../events/build-name.js';
import { type BuilderRow, builders } from '../../../../projections/builders.js';
import { builds } from '../../../../projections/builds.js';
import type { History } from '../../../store/history/history.js';

const MAX_BUILDERS = 8;

/** The lines that answer a request. It is told of no builder outside `shown`. */
export function answerTo(request: string, history: History, shown: readonly string[] | null): string[] {
  const [, command = '', name = ''] = /^(\S*)\s*(.*)$/s.exec(request.trim()) ?? [];
  if (command.toLowerCase() === 'help') return ['I answer "status" and "status BUILDER"'];
  // Two bots that each answered whatever they did not understand would never stop.
  if (command.toLowerCase() !== 'status') return [];
  if (history.lag !== null) return [history.lag];
  const rows = [...history.all(builders)]
    .filter(({ builder }) => (shown?.includes(builder) ?? true) && (name === '' || builder === name))
    .reverse();
  if (rows.length === 0) return [name ? `there is no builder "${name}"` : 'there are no builders'];
  const lines = rows.slice(0, MAX_BUILDERS).map((row) => statusOf(row, history));
  const more = rows.length - lines.length;
  return more > 0 ? [...lines, `and ${more} more; ask for "status BUILDER"`] : lines;
}

function statusOf({ builder, state, running, last }: BuilderRow, history: History): string {
  const doing = running.map(({ number, step }) => ` #${number}${step === null ? '' : ` (${step})`}`).join(',');
  if (!last) return `${builder}: ${state}${doing}`;
  const branch = history.get(builds, buildKey({ builder, number: last.number }))?.branch;
  return `${builder}: ${state}${doing}; last build #${last.number}${branch ? ` on ${branch}` : ''}: ${last.result}`;
}
