// What a slave says of a build. The master records it in facts of the same names.
import * as t from 'io-ts';
import { Ancestry } from './bisection.js';
import { Count, list, type MessageOf, messages, nullable, omissible } from './decode.js';
import { Properties } from './properties.js';
import { Result } from './results.js';
import { Artifact, TestReport } from './step-results.js';

export const MAIN_LOG = 'stdio';

export const LogSize = t.strict({ name: t.string, bytes: Count });
export type LogSize = t.TypeOf<typeof LogSize>;

/** The times are the slave's own, since a report may reach the master long after. */
export const progress = {
  'step.started': {
    step: Count,
    /** Its place among the builder's steps. Null if it is skipped, or comes from a file in the tree. */
    planned: nullable(Count),
    name: t.string,
    description: t.string,
    startedAt: Count,
  },
  'step.finished': {
    step: Count,
    name: t.string,
    result: Result,
    summary: t.string,
    properties: Properties,
    logs: list(LogSize),
    artifacts: list(Artifact),
    tests: nullable(TestReport),
    /** What a checkout has found out for a bisection. */
    ancestry: omissible(Ancestry),
    links: omissible(t.record(t.string, t.string)),
    /** Its `hideStepIf` holds. */
    hidden: omissible(t.boolean),
    finishedAt: Count,
  },
  'build.finished': {
    result: Result,
    summary: t.string,
    finishedAt: Count,
    /** This `retry` is no fault of the build's, and costs its requests no attempt. */
    excused: omissible(t.boolean),
    /** The names of the steps that made the result worse than a success. */
    blamedSteps: omissible(list(t.string)),
  },
};

export const Report = messages(progress);
export type Report = MessageOf<typeof progress>;
