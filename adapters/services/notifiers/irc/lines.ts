// What the bot announces.
import { describeFailure } from '../../../../events/failures.js';
import { passed } from '../../../../events/results.js';
import { printable } from '../../../platform/text/printable.js';
import { clipped, culpritHeadline, type CulpritNotice, headlineOf, type Notice } from '../common/notice.js';
import { LINE_BYTES } from './session.js';

const withoutAddress = (who: string): string => who.replace(/ <[^<>]*>$/, '');

function fitted(parts: readonly string[], url: string | null): string {
  const link = url !== null && url.length < LINE_BYTES / 2 ? ` ${url}` : '';
  return clipped(printable(parts.join('; ')), LINE_BYTES - Buffer.byteLength(link)) + link;
}

export function lineOf(notice: Notice): string {
  const { result, summary, blame, breakage, number } = notice.build;
  const since = breakage && breakage.failingSince !== number ? [`failing since #${breakage.failingSince}`] : [];
  const blamed = blame.length > 0 ? [`blame: ${blame.map(withoutAddress).join(', ')}`] : [];
  const details = result && passed(result) ? [] : [summary, ...since, ...blamed];
  return fitted([headlineOf(notice), ...details], notice.url);
}

export const culpritLine = (notice: CulpritNotice): string =>
  fitted(
    [
      culpritHeadline(notice),
      `author: ${withoutAddress(notice.culprit.who)}`,
      notice.failures.map(describeFailure).join(', '),
    ],
    notice.url,
  );
