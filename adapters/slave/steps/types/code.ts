// The steps that run a function of the configuration's. It gets a process of its own, and what it finds comes back as facts.
import { randomUUID } from 'node:crypto';
import { dirname } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { Code } from '../../../../events/config/code.js';
import { choice, maybe, section, tableOf, Text } from '../../../../events/config/schema.js';
import type { StepOf } from '../../../../events/config/steps.js';
import { decode, decodeJson } from '../../../../events/decode.js';
import { Properties } from '../../../../events/properties.js';
import { passed, RESULTS } from '../../../../events/results.js';
import { makeDirectory } from '../../../platform/system/files.js';
import { stepsIn } from '../common/brought-steps.js';
import { Capture, describeCommand, withCommands } from '../common/commands.js';
import { StepEnded, type Ending } from '../../step-ending.js';
import { StepRun, type StepType } from '../common/step-run.js';

const MAX_OUTPUT_BYTES = 16 * 1024 * 1024;

/** Its input comes on stdin. Its answer follows a mark on stdout, after whatever the function has printed there. */
const RUNNER = `
  const fs = require('node:fs');
  const load = require('node:module').createRequire(process.cwd() + '/');
  process.chdir(process.argv[1]);
  const { source, argument, mark } = JSON.parse(fs.readFileSync(0, 'utf8'));
  const withOutput = ({ file, ...step }) => ({ ...step, output: () => (file ? fs.readFileSync(file, 'utf8') : '') });
  if (argument.steps) argument.steps = argument.steps.map(withOutput);
  const answer = (reply) => process.stdout.write(mark + JSON.stringify(reply), () => process.exit(0));
  console.log = console.info = console.error;
  (async () => answer({ value: (await new Function('return (' + source + ')')()({ ...argument, require: load })) ?? {} }))().catch((error) => {
    console.error(error);
    answer({ error: String(error) });
  });`;

const Reply = t.union([t.type({ error: t.string }), t.type({ value: t.unknown })]);

const Findings = section({
  result: maybe(choice(...RESULTS.filter((result) => result !== 'cancelled'))),
  summary: maybe(Text),
  properties: maybe(Properties),
  links: maybe(tableOf(Text)),
  steps: maybe(t.UnknownArray),
});

async function call<A>(
  run: StepRun<StepOf<'function' | 'extract'>>,
  { source }: Code,
  argument: object,
  codec: t.Decoder<unknown, A>,
): Promise<A> {
  const [mark, capture] = [randomUUID(), new Capture(MAX_OUTPUT_BYTES)];
  run.site.confinement.require(run.directory);
  makeDirectory(run.directory, 'give the step another workdir');
  const stdin = Buffer.from(JSON.stringify({ source, argument, mark }));
  // `require` looks from here, so a function cannot be made to load what a container has written.
  const cwd = run.site.confinement.isOn ? dirname(run.site.builddir) : run.directory;
  const { summary } = await run.exec([process.execPath, '-e', RUNNER, run.directory], {
    cwd,
    stdin,
    stdout: capture.take,
  });
  if (capture.bytes === null) throw new StepEnded('exception', `the function gave more than ${MAX_OUTPUT_BYTES} bytes`);
  const [printed = '', json = ''] = capture.bytes.toString().split(mark);
  if (printed !== '') run.logs.write(Buffer.from(printed));
  const reply = decodeJson(Reply, json);
  if (E.isLeft(reply)) throw new StepEnded('exception', `the function ended without returning (${summary})`);
  if ('error' in reply.right) throw new StepEnded('exception', `the function threw ${reply.right.error}`);
  const value = decode(codec, reply.right.value);
  if (E.isLeft(value)) throw new StepEnded('exception', `in what the function returned: ${value.left}`);
  return value.right;
}

const settingOf = (properties: Properties): string => {
  const names = Object.keys(properties);
  return names.length > 0 ? `set ${names.join(', ')}` : 'done';
};

export const functionStep: StepType<StepOf<'function'>> = { describe: () => 'a function', run: runFunction };

async function runFunction(run: StepRun<StepOf<'function'>>): Promise<Ending> {
  const { step, site } = run;
  const build = { properties: site.properties, result: site.result, steps: site.earlier?.ended ?? [] };
  const {
    result = 'success',
    properties = {},
    summary = settingOf(properties),
    links,
    steps = [],
  } = await call(run, step.run, build, Findings);
  const brought = steps.length > 0 ? stepsIn(steps, step) : E.right([]);
  if (E.isLeft(brought)) throw new StepEnded('exception', `in what the function returned: ${brought.left.join('; ')}`);
  return { result, summary, properties, steps: brought.right, ...(links && { links }) };
}

export const extract: StepType<StepOf<'extract'>> = { describe: describeCommand, run: runExtract };

function runExtract(run: StepRun<StepOf<'extract'>>): Promise<Ending> {
  const { step, site, logs, abort } = run;
  return withCommands(run, async (runCommand) => {
    const [out, err] = [new Capture(MAX_OUTPUT_BYTES), new Capture(MAX_OUTPUT_BYTES)];
    const { code, result, summary } = await runCommand(step.command, { stdout: out.take, stderr: err.take });
    if (!out.bytes || !err.bytes) {
      return { result: 'failure', summary: `it printed more than ${MAX_OUTPUT_BYTES} bytes` };
    }
    const output = {
      exitCode: code,
      stdout: out.bytes.toString(),
      stderr: err.bytes.toString(),
      properties: site.properties,
    };
    await site.containers.handBack();
    // The command's variables, like its container, are not the function's.
    const outside = new StepRun({ ...step, container: null, env: {} }, site, logs, abort);
    const properties = await call(outside, step.with, output, Properties);
    return { result, properties, summary: passed(result) ? settingOf(properties) : summary };
  });
}
