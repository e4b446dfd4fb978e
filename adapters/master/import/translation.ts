import { Untranslatable, type Arguments } from './old-values.js';
import type { Made } from './recording.js';

/** A part of the new configuration, as a person would write it. Keys that are undefined are left out. */
export type Written = Record<string, unknown>;

/** The places in the old files that each text is about. An empty one is the file as a whole. */
export type Findings = Map<string, Set<string>>;

const note = (findings: Findings, place: string, text: string): void =>
  void findings.set(text, (findings.get(text) ?? new Set()).add(place));

/** A subclass that has only these does what its base does. */
const HARMLESS_METHODS = ['describe', 'getText', 'getText2', 'getCurrentSummary', 'getResultSummary'];

/** Settings that change how Buildbot looks or how it goes about its work, but not what a build does. */
const HARMLESS = new Set(
  `descriptionDone descriptionSuffix logEnviron usePTY progress blocksize compress keepstamp maxsize lazylogfiles useProgress
  updateBuildSummaryPolicy clobberOnFailure reference histmax svnbin gitbin hgbin cachepath usetimestamps pollAtLaunch
  pollRandomDelayMin pollRandomDelayMax notify_on_missing missing_timeout keepalive_interval keepaliveInterval buttonName label
  reason username size cols rows tablabel hide autopopulate useColors useRevisions showBlameList noticeOnChannel titleURL projectURL
  caches buildbotNetUsageData plugins avatar_methods ui_default_config theme logRotateLength maxRotatedFiles changeCacheSize
  buildCacheSize logCompressionLimit logCompressionMethod logEncoding logMaxTailSize eventHorizon changeHorizon metrics revlink
  validation multiMaster mq startDescription endDescription verbose debug subject messageFormatter message_formatter addLogs addPatch
  add_logs add_patch extraHeaders parent_relationship warningExtractor directoryEnterPattern directoryLeavePattern
  followStartupLogs default_page logfileName order_console_by_time apiVersion getTeamsMembership cookie_expiration_time`.split(
    /\s+/,
  ),
);

/** What the parts of one import gather. */
export class Translation {
  /** The farm behaves otherwise than before until a person has seen to these. */
  readonly tasks: Findings = new Map();
  readonly differences: Findings = new Map();
  /** The harmless settings that were left out. */
  readonly leftOut: Findings = new Map();
  /** For each kind of part: how many have carried over whole, and how many there were. */
  readonly counts = new Map<string, [whole: number, all: number]>();
  /** By path within the new base directory. */
  readonly privateFiles = new Map<string, string>();
  readonly locks = new Map<string, Written>();
  readonly secrets = new Set<string>();
  /** Properties that hold lists, which Buildbot splices into a command. */
  readonly listProperties = new Set<string>();
  onMaster: { commands: boolean; directories: Set<string> } | null = null;
  private taskCount = 0;

  constructor(
    readonly oldBasedir: string,
    readonly credentials: Readonly<Record<string, string>>,
  ) {}

  task(place: string, text: string): void {
    this.taskCount++;
    note(this.tasks, place, text);
  }

  differs(place: string, text: string): void {
    note(this.differences, place, text);
  }

  leaveOut(place: string, name: string): void {
    note(this.leftOut, place, name);
  }

  /** Notes the harmless ones among the arguments that were not taken, and gives the others. */
  strangersAmong(args: Arguments): string[] {
    for (const name of args.untaken.filter((name) => HARMLESS.has(name))) this.leaveOut(args.place, name);
    return args.untaken.filter((name) => !HARMLESS.has(name));
  }

  /** The same for the methods of a subclass. */
  codeOf({ methods, place }: Made): string[] {
    for (const name of methods.filter((name) => HARMLESS_METHODS.includes(name))) this.leaveOut(place, name);
    return methods.filter((name) => !HARMLESS_METHODS.includes(name));
  }

  finish(args: Arguments, subject: string): void {
    for (const name of this.strangersAmong(args)) {
      this.task(args.place, `${subject}: ${name} has no counterpart, and is left out; see whether you need it`);
    }
  }

  /** Gives undefined, and leaves a task, if it cannot be translated. */
  attempt<A>(place: string, subject: string, translate: () => A): A | undefined {
    try {
      return translate();
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      this.task(place, `${subject}: ${error.message}`);
      return undefined;
    }
  }

  /** A part is whole if it has left no task. */
  counting<A>(kind: string, translate: () => A): A {
    const before = this.taskCount;
    const translated = translate();
    const [whole, all] = this.counts.get(kind) ?? [0, 0];
    this.counts.set(kind, [whole + Number(this.taskCount === before), all + 1]);
    return translated;
  }
}
