import type { Suspect } from '../../../../events/bisection.js';
import { describeFailure } from '../../../../events/failures.js';
import { changes } from '../../../../projections/changes.js';
import { commandLine } from '../../../platform/text/command-line.js';
import { printable } from '../../../platform/text/printable.js';
import type { History } from '../../../store/history/history.js';
import { clipped, culpritHeadline, type CulpritNotice, headlineOf, type Notice } from '../common/notice.js';

const MAX_LISTED = 20;
const LINE_BYTES = 900;

const oneLine = (text: string): string => clipped(printable(text), LINE_BYTES);

/** A header's reader decodes whatever looks like `=?charset?…?=`, so a name must not. */
const asSubject = (headline: string): string => oneLine(headline).replaceAll('=?', '= ?');

export const subjectOf = (notice: Notice): string => asSubject(headlineOf(notice));

export interface Letter {
  readonly id: string;
  readonly subject: string;
  readonly text: string;
}

const textOf = (paragraphs: readonly (readonly string[])[]): string =>
  paragraphs.flatMap((lines) => (lines.length > 0 ? `${lines.map(oneLine).join('\n')}\n` : [])).join('\n');

export function culpritLetter(notice: CulpritNotice): Letter {
  const { id, url, builder, number, culprit, failures } = notice;
  const text = textOf([
    [culpritHeadline(notice), ...(url === null ? [] : [url])],
    [`Commit: ${culprit.revision}`, `Author: ${culprit.who}`],
    listed('It has broken', failures, describeFailure),
    [
      `A bisection of ${builder} #${number} has found that this commit fails in the same way, and that its parent passes.`,
      `To see its builds: ${commandLine(['buildbot', 'why', builder, `${number}`])}`,
    ],
  ]);
  return { id, subject: asSubject(culpritHeadline(notice)), text };
}

export function bodyOf(notice: Notice, history: History): string {
  const { summary, reason, revision, slave, blame, steps, changes: numbers, breakage, number } = notice.build;
  const facts = Object.entries({ Summary: summary, Reason: reason, Revision: revision, Slave: slave });
  const failed = steps.filter(({ result }) => result === 'failure' || result === 'exception');
  const describeChange = (number: number): string => {
    const change = history.get(changes, String(number));
    return change
      ? `${change.revision ?? `change ${number}`} by ${change.who}: ${change.comments.split(/\r?\n/)[0]}`
      : '';
  };
  const describeSuspect = ({ change, revision, who }: Suspect): string =>
    change === null ? `${revision} by ${who}` : describeChange(change);
  const suspects = breakage?.suspects.map(({ change }) => change) ?? [];
  const paragraphs = [
    [headlineOf(notice), ...(notice.url === null ? [] : [notice.url])],
    facts.flatMap(([label, value]) => (value ? `${label}: ${value}` : [])),
    listed('Failed steps', failed, (step) => `${step.name}: ${step.summary}`),
    listed('Changes', numbers, describeChange),
    breakage && breakage.failingSince !== number ? [`Failing since: #${breakage.failingSince}`] : [],
    suspects.join() === numbers.join() ? [] : listed('Suspects', breakage?.suspects ?? [], describeSuspect),
    listed('Blame list', blame, (who) => who),
  ];
  return textOf(paragraphs);
}

function listed<Item>(title: string, items: readonly Item[], describe: (item: Item) => string): string[] {
  const more = items.length > MAX_LISTED ? [`and ${items.length - MAX_LISTED} more`] : [];
  const lines = [...items.slice(0, MAX_LISTED).map(describe), ...more];
  return lines.length > 0 ? [`${title}:`, ...lines.map((line) => `  ${line}`)] : [];
}
