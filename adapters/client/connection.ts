// The types of "buildloom/client". Programs are written against them, so they may grow and never shrink.
import type { Observable } from 'rxjs';
import type { BuildName } from '../../events/build-name.js';
import type { PublicFact } from '../../events/facts.js';
import type { Properties } from '../../events/properties.js';
import type { VcName } from '../../events/source.js';
import type { BisectionRow } from '../../projections/bisections.js';
import type { BuildRow } from '../../projections/builds.js';
import type { TryRow } from '../../projections/tries.js';
import type { BranchStatus } from './branch-status.js';
import type { TestRow, TestSelection } from './test-history.js';

/** Any fact, or one of these types. */
export type Fact<Type extends PublicFact['type'] = PublicFact['type']> = Extract<PublicFact, { readonly type: Type }>;

/** As `buildbot builds --json` gives it. */
export type Build = BuildRow;

export interface ConnectOptions {
  /** `HOST:PORT`, or several with commas between them. `tls://` before it insists on TLS. */
  readonly master: string;
  /** The kind of login. The default is `status`. */
  readonly role?: 'status' | 'try' | 'change' | 'debug' | 'web';
  readonly username?: string;
  readonly password?: string;
}

interface Source {
  readonly branch?: string | null;
  readonly revision?: string | null;
  readonly repository?: string;
  readonly project?: string;
  readonly properties?: Properties;
}

interface Change extends Source {
  readonly who: string;
  readonly files?: readonly string[];
  readonly comments?: string;
  readonly category?: string | null;
  readonly codebase?: string;
  readonly revlink?: string;
  readonly vc?: VcName | null;
  /** Milliseconds since 1970. */
  readonly when?: number;
}

interface Force extends Source {
  readonly builder: string;
  readonly reason?: string;
  readonly scheduler?: string;
  readonly priority?: number;
}

/** What came of a command. One that the master refuses rejects instead. */
export interface Receipt {
  /** False if the master is away. The command is then stored, and taken when it is back. */
  readonly decided: boolean;
  /** The first facts that followed. A `change` login is told none. */
  readonly facts: readonly Fact[];
}

export interface Connection {
  /** The `seq` of the newest fact. */
  head(): Promise<number>;
  /** Each fact whose `seq` is above `after`, once and in order, across any restart of the master. */
  facts<Type extends Fact['type'] = Fact['type']>(options: {
    readonly after: number;
    readonly types?: readonly Type[];
  }): Observable<Fact<Type>>;
  /** Newest first. */
  builds(options?: { readonly builder?: string; readonly limit?: number }): Promise<Build[]>;
  build(build: BuildName): Promise<Build | null>;
  /** As `buildbot status --json` gives it. Without a branch, it is of each builder's default one. */
  status(options?: { readonly branch?: string }): Promise<BranchStatus>;
  /** As `buildbot tests --json` gives them. */
  tests(options: TestSelection): Promise<TestRow[]>;
  /** The bisection of this build's failure, if there has been one. */
  bisection(build: BuildName): Promise<BisectionRow | null>;
  /** A try job, with the `comparison` of each failed build with its base. */
  tryJob(job: number): Promise<TryRow | null>;
  /** The output of a build's steps, byte for byte. With `follow` it goes on until the build ends. */
  log(
    options: BuildName & { readonly step?: string; readonly log?: string; readonly follow?: boolean },
  ): Observable<Uint8Array>;
  sendChange(change: Change): Promise<Receipt>;
  force(request: Force): Promise<Receipt>;
  rebuild(build: BuildName & { readonly reason?: string }): Promise<Receipt>;
  cancel(target: BuildName | { readonly request: number } | { readonly job: number }): Promise<Receipt>;
  /** Completes every stream, and leaves nothing that keeps the process alive. */
  close(): Promise<void>;
}
