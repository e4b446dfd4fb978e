import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import * as t from 'io-ts';
import type { StepOf } from '../../events/config/steps.js';
import { messageOf } from '../system/user-error.js';
import { decodeAs, decodeText } from '../text/decode.js';
import { type Ending, StepEnded } from './ending.js';
import type { StepRun } from './step-run.js';

/** The log names them all. A fact holds this many. */
const FAILURES_LISTED = 100;
const FAILURES_IN_SUMMARY = 3;

interface TestCase {
  readonly name: string;
  readonly outcome: 'passed' | 'failed' | 'skipped';
  readonly message: string;
}

type Element = Readonly<Record<string, unknown>>;

const childrenOf = (element: Element, tag: string): Element[] =>
  [element[tag] ?? []].flat().map((child) => (t.UnknownRecord.is(child) ? child : { '#text': child }));

const textOf = (element: Element | undefined, key: string): string => (t.string.is(element?.[key]) ? element[key] : '');

function caseOf(test: Element, suites: readonly string[]): TestCase {
  const [fault] = [...childrenOf(test, 'failure'), ...childrenOf(test, 'error')];
  const [group, name] = [textOf(test, '@_classname'), textOf(test, '@_name')];
  const outcome = 'skipped' in test ? 'skipped' : fault ? 'failed' : 'passed';
  const message = textOf(fault, '@_message') || textOf(fault, '#text');
  if (group !== 'test') return { name: group && group !== name ? `${group}.${name}` : name, outcome, message };
  // Node's runner puts every test in the class "test", and escapes quotes twice.
  const unescape = (text: string): string => text.replaceAll('&quot;', '"');
  return { name: unescape([...suites, name].filter(Boolean).join(' > ')), outcome, message: unescape(message) };
}

function* casesIn(suite: Element, suites: readonly string[] = []): Iterable<TestCase> {
  for (const test of childrenOf(suite, 'testcase')) yield caseOf(test, suites);
  for (const inner of childrenOf(suite, 'testsuites')) yield* casesIn(inner, suites);
  for (const inner of childrenOf(suite, 'testsuite')) yield* casesIn(inner, [...suites, textOf(inner, '@_name')]);
}

/** What the file declares, unless it has since been saved as UTF-8 or UTF-16. */
async function decodeXml(bytes: Buffer): Promise<string> {
  const declared = /^<\?xml[^>]*encoding=["'](?!utf|us-ascii)([\w-]+)/i.exec(bytes.toString('latin1', 0, 200))?.[1];
  return declared && !isUtf8(bytes) ? decodeAs(bytes, declared) : decodeText(bytes);
}

async function readJunit(name: string, bytes: Buffer): Promise<TestCase[]> {
  const { XMLParser, XMLValidator } = await import('fast-xml-parser');
  const xml = (await decodeXml(bytes)).trim();
  const validity = XMLValidator.validate(xml);
  if (validity !== true) throw new StepEnded('failure', `${name}:${validity.err.line}: not XML: ${validity.err.msg}`);
  const stopNodes = ['*.system-out', '*.system-err'];
  const parser = new XMLParser({
    ignoreAttributes: false,
    parseTagValue: false,
    htmlEntities: true,
    stopNodes,
  });
  let root: unknown;
  try {
    root = parser.parse(xml);
  } catch (error) {
    throw new StepEnded('failure', `${name} cannot be read: ${messageOf(error)}`);
  }
  if (t.UnknownRecord.is(root) && ('testsuites' in root || 'testsuite' in root)) return [...casesIn(root)];
  throw new StepEnded('failure', `${name} is not a JUnit report: it has no testsuite`);
}

export async function runJunit(run: StepRun<StepOf<'junit'>>): Promise<Ending> {
  let cases: TestCase[] = [];
  const reports = await run.find(run.step.files);
  await run.requireWithin('junitBytes', reports);
  for (const name of reports) {
    cases = cases.concat(await readJunit(name, await readFile(resolve(run.directory, name))));
  }
  const failures = cases.filter(({ outcome }) => outcome === 'failed');
  const skipped = cases.filter(({ outcome }) => outcome === 'skipped').length;
  for (const { name, message } of failures) run.logs.note(`FAILED ${name}${message && `: ${message}`}`);
  const listed = failures.slice(0, FAILURES_LISTED).map(({ name, message }) => ({ name, message }));
  const tests = { total: cases.length, failed: failures.length, skipped, failures: listed };
  if (failures.length === 0) {
    return { result: 'success', summary: `${cases.length - skipped} passed, ${skipped} skipped`, tests };
  }
  const names = failures.slice(0, FAILURES_IN_SUMMARY).map(({ name }) => name);
  const more = failures.length > names.length ? ', …' : '';
  return {
    result: 'failure',
    summary: `${failures.length} of ${cases.length} failed: ${names.join(', ')}${more}`,
    tests,
  };
}
