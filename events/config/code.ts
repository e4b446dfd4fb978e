// A function in the configuration. It is recorded as its source, and a slave runs it in a process of its own.
import * as t from 'io-ts';
import type { Result } from '../results.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- Only the function's author knows what a property holds. */
type Loose = Readonly<Record<string, any>>;

export interface EarlierStep {
  readonly name: string;
  readonly result: Result;
  readonly summary: string;
  /** All that it has printed, with secrets masked. */
  output(): string;
}

interface Given {
  readonly properties: Loose;
  /** Loads one of Node's modules, or a package that is installed in the step's directory or above it. */
  readonly require: (name: string) => any;
}

export interface BuildSoFar extends Given {
  readonly result: Result;
  readonly steps: readonly EarlierStep[];
}

export interface Findings {
  readonly result?: Exclude<Result, 'cancelled'>;
  readonly summary?: string;
  readonly properties?: Loose;
  readonly links?: Readonly<Record<string, string>>;
  readonly steps?: readonly object[];
}

export interface CommandOutput extends Given {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
}

type Gives<A> = A | undefined | void | Promise<A | undefined | void>;
export type StepFunction = (build: BuildSoFar) => Gives<Findings>;
export type Extractor = (output: CommandOutput) => Gives<Loose>;

/** A method's source is no expression by itself. */
const expressionOf = (source: string): string =>
  /^(async\s*)?(function\b|\(|[\w$]+\s*=>)/.test(source) ? source : `Object.values({ ${source} })[0]`;

const Recorded = t.type({ source: t.string });
export type Code = t.TypeOf<typeof Recorded>;

export const codeOf = <Written>(): t.Type<Code, Written> =>
  new t.Type<Code, Written>(
    'a function',
    Recorded.is,
    (value, at) => {
      if (typeof value === 'function') return t.success({ source: expressionOf(String(value)) });
      return Recorded.is(value) ? t.success({ source: value.source }) : t.failure(value, at);
    },
    (code) => code as Written,
  );
