// Reads a JUnit report. The format has no standard, so each tool's marks are read as that tool means them.
import { isUtf8 } from 'node:buffer';
import * as t from 'io-ts';
import { messageOf } from '../../../../platform/system/user-error.js';
import { decodeAs, decodeText } from '../../../../platform/text/decode.js';
import { StepEnded } from '../../../step-ending.js';

export interface TestCase {
  readonly name: string;
  readonly outcome: 'passed' | 'failed' | 'skipped';
  readonly message: string;
  readonly durationMs: number | null;
  /** It has failed, and then passed when its tool ran it again. */
  readonly isFlaky: boolean;
}

type Element = Readonly<Record<string, unknown>>;
/** Gives the text of an element that the parser has left as it was written. */
type Unescape = (xml: string) => string;

/** XML cannot hold the escape character, so tools spell it in these ways. */
const ESCAPE = /(?!\s)[\p{Cc}\u241b\ufffd]|&(?:amp;?)*#(?:27|x1B);|(?:#|\\)x1B|\[NON-XML-CHAR-0x1B\]/u;
const COLOUR_CODE = new RegExp(`(?:${ESCAPE.source})\\[[\\d;:]*[mK]`, 'giu');
/** A body may put the name of an exception before the message that it repeats. */
const EXCEPTION_NAME_LENGTH = 100;

const childrenOf = (element: Element, ...tags: string[]): Element[] =>
  tags.flatMap((tag) => element[tag] ?? []).map((child) => (t.UnknownRecord.is(child) ? child : { '#text': child }));

const textOf = (element: Element | undefined, key: string): string => (t.string.is(element?.[key]) ? element[key] : '');

const faultsOf = (element: Element): Element[] => childrenOf(element, 'failure', 'error');

function outcomeOf(test: Element): TestCase['outcome'] {
  const [skip] = childrenOf(test, 'skipped');
  const [status, reason] = [textOf(test, '@_status'), textOf(skip, '@_message')];
  // Node's todo and Catch2's !mayfail mark a test whose failure is allowed.
  if (textOf(skip, '@_type') === 'todo' || reason === 'TEST_CASE tagged with !mayfail') return 'skipped';
  // PHPUnit up to 9 writes an error for a risky test, which does not fail its run.
  if (faultsOf(test).some((fault) => !/^PHPUnit.*Risky/.test(textOf(fault, '@_type')))) return 'failed';
  // ctest, whose classes are named as its tests are, also calls a test skipped when it could not start it.
  const isUnstarted =
    status === 'notrun' && test['@_classname'] === test['@_name'] && /^(?!SKIP_|Disabled)./.test(reason);
  if (isUnstarted || ['fail', 'failed'].includes(status)) return 'failed';
  return skip || ['disabled', 'notrun', 'skipped'].includes(status) ? 'skipped' : 'passed';
}

/** Each message with its body. Where there is no body, the test's own output tells what happened. */
function accountOf(test: Element, unescape: Unescape): string {
  const faults = faultsOf(test);
  const parts = (faults.length > 0 ? faults : childrenOf(test, 'skipped')).flatMap((fault) => {
    const [message, body] = [textOf(fault, '@_message').trim(), textOf(fault, '#text').trim()];
    return body.slice(0, EXCEPTION_NAME_LENGTH + message.length).includes(message) ? body : [message, body];
  });
  const hasBody = faults.some((fault) => textOf(fault, '#text') !== '');
  const outputs = hasBody ? [] : childrenOf(test, 'system-out', 'system-err');
  return [...parts, ...outputs.map((output) => unescape(textOf(output, '#text')).trim())].filter(Boolean).join('\n');
}

const UNTIMED = { durationMs: null, isFlaky: false };

/** Some tools write their locale's commas, for the point or between thousands. */
function durationOf(test: Element): number | null {
  const time = textOf(test, '@_time');
  const seconds = parseFloat(time.replaceAll(',', time.includes('.') ? '' : '.'));
  return seconds >= 0 && seconds < 1e9 ? Math.round(seconds * 1000) : null;
}

/** Gradle and gotestsum list a test again for each attempt, and stop at the first that passes. */
function withReruns(cases: readonly TestCase[]): readonly TestCase[] {
  const outcomes = new Map<string, string>();
  for (const { name, outcome } of cases) outcomes.set(name, `${outcomes.get(name) ?? ''}${outcome} `);
  return cases.map((test) =>
    /^(failed )+passed $/.test(outcomes.get(test.name) ?? '') ? { ...test, isFlaky: true } : test,
  );
}

function caseOf(test: Element, suites: readonly string[], unescape: Unescape): TestCase {
  const [group, name] = [textOf(test, '@_classname'), textOf(test, '@_name')];
  const outcome = outcomeOf(test);
  const message = outcome === 'failed' ? accountOf(test, unescape) : '';
  // Maven and nextest keep the attempts that failed within the test.
  const isFlaky = outcome === 'passed' && childrenOf(test, 'flakyFailure', 'flakyError').length > 0;
  const run = { outcome, durationMs: durationOf(test), isFlaky };
  if (group !== 'test') {
    // GoogleTest gives no name to a failure outside of any test.
    const whole = [...new Set([group, name])].filter(Boolean).join('.') || (suites.at(-1) ?? '');
    return { name: whole, ...run, message };
  }
  // Node's runner puts every test in the class "test", and escapes quotes twice.
  const unquote = (text: string): string => text.replaceAll('&quot;', '"');
  const fault = faultsOf(test).map((fault) => ({ ...fault, '@_message': unquote(textOf(fault, '@_message')) }));
  return {
    name: unquote([...suites, name].filter(Boolean).join(' > ')),
    ...run,
    message: message && accountOf({ ...test, failure: fault, error: [] }, unescape),
  };
}

function* casesIn(suite: Element, suites: readonly string[], unescape: Unescape): Iterable<TestCase> {
  // A suite that could not be loaded or set up holds its fault itself.
  if (faultsOf(suite).length > 0) {
    yield { name: textOf(suite, '@_name'), outcome: 'failed', message: accountOf(suite, unescape), ...UNTIMED };
  }
  yield* withReruns(childrenOf(suite, 'testcase').map((test) => caseOf(test, suites, unescape)));
  for (const inner of childrenOf(suite, 'testsuites')) yield* casesIn(inner, suites, unescape);
  for (const inner of childrenOf(suite, 'testsuite')) {
    yield* casesIn(inner, [...suites, textOf(inner, '@_name')], unescape);
  }
}

/** Whether the report's own totals tell of a failure. They also count allowed and retried ones, if any are listed. */
function countsAFailure(xml: string, root: Element): boolean {
  // Node's runner lists no failure of a test whose subtests passed, but ends with its totals in comments.
  if (/<!-- (?:fail|cancelled) [1-9]\d* -->(?:\s*<!--[^>]*>)*\s*<\/testsuites>$/.test(xml.slice(-1000))) return true;
  const counts = (suite: Element): boolean =>
    Number(textOf(suite, '@_failures')) > 0 ||
    Number(textOf(suite, '@_errors')) > 0 ||
    childrenOf(suite, 'testsuites', 'testsuite').some(counts);
  return counts(root) && !/<(?:failure|error|flaky|rerun)/.test(xml);
}

/** What the file declares, unless it has since been saved as UTF-8 or UTF-16. */
async function decodeXml(bytes: Buffer): Promise<string> {
  const declared = /^<\?xml[^>]*encoding=["'](?!utf|us-ascii)([\w-]+)/i.exec(bytes.toString('latin1', 0, 200))?.[1];
  return declared && !isUtf8(bytes) ? decodeAs(bytes, declared) : decodeText(bytes, { expectUtf8: true });
}

export async function readJunit(name: string, bytes: Buffer): Promise<TestCase[]> {
  const { XMLParser, XMLValidator } = await import('fast-xml-parser');
  const refuse = (why: string): StepEnded => new StepEnded('failure', `${name}${why}`);
  const options = { ignoreAttributes: false, parseTagValue: false, htmlEntities: true };
  const unescape: Unescape = (text) => textOf(new XMLParser(options).parse(`<a>${text}</a>`) as Element, 'a');
  try {
    const xml = (await decodeXml(bytes)).replace(COLOUR_CODE, '').trim();
    const validity = XMLValidator.validate(xml);
    if (validity !== true) {
      const isCutShort = xml === '' || (/<testsuite/.test(xml) && !/<\/testsuites?>/.test(xml.slice(-1000)));
      const cause = isCutShort ? 'it is cut short, as when the tests crash or are stopped' : validity.err.msg;
      throw refuse(`:${validity.err.line}: not XML: ${cause}`);
    }
    // Output is most of a report, and is seldom needed.
    const root: unknown = new XMLParser({ ...options, stopNodes: ['*.system-out', '*.system-err'] }).parse(xml);
    if (!t.UnknownRecord.is(root) || !('testsuites' in root || 'testsuite' in root)) {
      throw refuse(' is not a JUnit report: it has no testsuite');
    }
    const cases = [...casesIn(root, [], unescape)];
    if (cases.some(({ outcome }) => outcome === 'failed') || !countsAFailure(xml, root)) return cases;
    return [
      ...cases,
      { name, outcome: 'failed', message: 'The report counts a failure, but does not say of which test.', ...UNTIMED },
    ];
  } catch (error) {
    throw error instanceof StepEnded ? error : refuse(` cannot be read: ${messageOf(error)}`);
  }
}
