import { changes } from '../../../../projections/changes.js';
import { printable } from '../../../platform/text/printable.js';
import type { History } from '../../../store/history/history.js';
import { clipped, headlineOf, type Notice } from '../common/notice.js';

const MAX_LISTED = 20;
const LINE_BYTES = 900;

const oneLine = (text: string): string => clipped(printable(text), LINE_BYTES);

/** A header's reader decodes whatever looks like `=?charset?…?=`, so a name must not. */
export const subjectOf = (notice: Notice): string => oneLine(headlineOf(notice)).replaceAll('=?', '= ?');

export function bodyOf(notice: Notice, history: History): string {
  const { summary, reason, revision, slave, blame, steps, changes: numbers } = notice.build;
  const facts = Object.entries({ Summary: summary, Reason: reason, Revision: revision, Slave: slave });
  const failed = steps.filter(({ result }) => result === 'failure' || result === 'exception');
  const describeChange = (number: number): string => {
    const change = history.get(changes, String(number));
    return change
      ? `${change.revision ?? `change ${number}`} by ${change.who}: ${change.comments.split(/\r?\n/)[0]}`
      : '';
  };
  const paragraphs = [
    [headlineOf(notice), ...(notice.url === null ? [] : [notice.url])],
    facts.flatMap(([label, value]) => (value ? `${label}: ${value}` : [])),
    listed('Failed steps', failed, (step) => `${step.name}: ${step.summary}`),
    listed('Changes', numbers, describeChange),
    listed('Blame list', blame, (who) => who),
  ];
  return paragraphs.flatMap((lines) => (lines.length > 0 ? `${lines.map(oneLine).join('\n')}\n` : [])).join('\n');
}

function listed<Item>(title: string, items: readonly Item[], describe: (item: Item) => string): string[] {
  const more = items.length > MAX_LISTED ? [`and ${items.length - MAX_LISTED} more`] : [];
  const lines = [...items.slice(0, MAX_LISTED).map(describe), ...more];
  return lines.length > 0 ? [`${title}:`, ...lines.map((line) => `  ${line}`)] : [];
}
