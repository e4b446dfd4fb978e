import { StringDecoder } from 'node:string_decoder';
import { regexOf } from '../../../../events/config/schema.js';
import { asText, propertyOf } from '../../../../events/config/values.js';
import type { Properties } from '../../../../events/properties.js';
import { withWarnings, type Ending } from '../../step-ending.js';
import type { StepLogs } from './step-logs.js';

const PROPERTY = 'warnings-count';
/** A pattern may take time in the square of a line's length. */
const LINE_CHARACTERS = 4000;

/** Counts the lines of a step's output that match a pattern, and copies them to a log of their own. */
export class WarningCount {
  private readonly regex: RegExp;
  private readonly decoder = new StringDecoder();
  private unfinished = '';
  private count = 0;

  constructor(
    pattern: string,
    private readonly logs: StepLogs,
  ) {
    this.regex = regexOf(pattern, 'y');
  }

  read(bytes: Buffer): void {
    const lines = (this.unfinished + this.decoder.write(bytes)).split('\n');
    this.unfinished = lines.pop()?.slice(0, LINE_CHARACTERS) ?? '';
    for (const line of lines) this.judge(line);
  }

  /** The property adds up over the build. */
  conclude(ending: Ending, most: number | null, properties: Properties): Ending {
    if (this.unfinished !== '') this.judge(this.unfinished);
    const { count } = this;
    const total = (Number(asText(propertyOf(properties, PROPERTY))) || 0) + count;
    const isTooMany = most !== null && count > most;
    const told = `${count} warning${count === 1 ? '' : 's'}${isTooMany ? `, and maxWarnCount is ${most}` : ''}`;
    const judged = withWarnings(
      { ...ending, properties: { ...ending.properties, [PROPERTY]: total } },
      count > 0 ? [told] : [],
    );
    return isTooMany && judged.result === 'warnings' ? { ...judged, result: 'failure' } : judged;
  }

  private judge(line: string): void {
    this.regex.lastIndex = 0;
    if (!this.regex.test(line.slice(0, LINE_CHARACTERS).replace(/\r$/, ''))) return;
    this.count++;
    this.logs.write(Buffer.from(`${line}\n`), 'warnings');
  }
}
