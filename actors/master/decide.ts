import * as E from 'fp-ts/lib/Either.js';
import type { Config } from '../../events/config/config.js';
import { shorten } from '../../events/decode.js';
import type { Fact, NewFact } from '../../events/facts.js';
import type { SlaveInput } from '../../events/inputs.js';
import type { Kept } from '../../events/removal.js';
import { natsUser } from '../../events/subjects.js';
import { readFact, versionOf } from '../../events/upcast.js';
import { keyOf, type SlaveId } from './attachment.js';
import type { Farm } from './farm.js';
import { applyFact } from './routing.js';
import { tendAlarms } from './rules/alarms.js';
import { tendBisections } from './rules/bisecting.js';
import { assignBlame } from './rules/blame.js';
import { announceStates, syncBuilders } from './rules/builders.js';
import { cancelSuperseded } from './rules/cancelling.js';
import { type ForgeDelivery, type Poll, takeForgeDelivery, takePoll } from './rules/changes.js';
import { type Delivery, obey } from './rules/commands.js';
import { confirmTips, type PolledTips } from './rules/commit-order.js';
import { awaitOwnBase, type Evidence, questionTry, weighEvidence } from './rules/comparing.js';
import { breakDeadlock, mayDeadlock } from './rules/deadlocks.js';
import { closeBuildset } from './rules/dependents.js';
import { dispatchCandidates } from './rules/dispatch-candidates.js';
import { dispatch } from './rules/dispatch.js';
import type { Examination } from './rules/flakiness.js';
import { usesMachines } from './rules/machine-states.js';
import {
  type MachineReport,
  retireStranger,
  retireUnlaunched,
  takeMachineReport,
  tendMachines,
} from './rules/machines.js';
import { type Advance, advanceNotifier } from './rules/notifiers.js';
import { queueRequests, settleRequests } from './rules/requests.js';
import type { Decision, Facts } from './rules/rule.js';
import { buildStableTrees, offerChange, offerPromoted } from './rules/scheduling.js';
import { detach, greet, machineOf, record } from './rules/slaves.js';
import { type JobFile, judgeTryRequest, noteTryBuild, takeJobFile } from './rules/tries.js';
import { answerTrigger, attendStep } from './rules/triggers.js';
import { linkAuthor } from './rules/users.js';

export type Input =
  | Delivery
  | JobFile
  | Poll
  | PolledTips
  | ForgeDelivery
  | Advance
  | Examination
  | Evidence
  | MachineReport
  | Extract<NewFact, { type: `${Kept | 'patches' | 'uploads' | 'caches'}.removed` | `${'cache' | 'login'}.${string}` }>
  | (SlaveInput & { readonly slave: string })
  | ({ readonly type: 'slave.expire' } & SlaveId)
  | { readonly type: 'master.start'; readonly version: string; readonly config: Config }
  | { readonly type: 'config.load'; readonly config: Config }
  | { readonly type: 'master.drain' | 'master.stop' | 'timer.expire' };

export interface Outcome {
  readonly facts: readonly Fact[];
  readonly refusal: string | null;
}

/** A refusal may quote what it refuses. */
const REASON_CHARACTERS = 2000;

/** Takes one input: decides, applies the facts to the farm, and goes on until nothing more follows from them. */
export function handle(farm: Farm, input: Input, now: number): Outcome {
  const facts: Fact[] = [];
  const vacated = new Set<string>();
  let reacted = 0;
  const enact = (decided: Facts): void => {
    for (const fact of decided) {
      const stamped = stamp(fact, farm.last.seq + 1, now);
      if (fact.type === 'build.finished') vacated.add(keyOf(farm.builds.get(fact.build).context));
      applyFact(farm, stamped);
      facts.push(stamped);
    }
  };
  const settle = (decided: Facts): void => {
    enact(decided);
    for (let fact = facts[reacted]; fact; fact = facts[++reacted]) enact(react(farm, fact, now));
  };

  if (input.type === 'command.deliver' && isConsumed(farm, input)) return { facts, refusal: null };
  const decision = E.mapLeft((reason: string) => shorten(reason, REASON_CHARACTERS))(decide(farm, input, now));
  if (input.type === 'command.deliver') settle(receipt(input, decision));
  if (E.isLeft(decision)) return { facts, refusal: decision.left };
  settle(decision.right);
  // Granting a step its locks may fire a trigger, whose requests want slaves in turn.
  for (let seen = 0; seen < facts.length;) {
    const fresh = facts.slice(seen);
    seen = facts.length;
    settle(dispatch(farm, dispatchCandidates(farm, fresh), vacated, now));
    if (fresh.some(mayDeadlock)) settle(breakDeadlock(farm));
  }
  if (input.type === 'slave.greet' && input.intent === 'work') {
    settle(retireStranger(farm, { slave: input.slave, machine: machineOf(farm, input) }));
  }
  const isNews = input.type === 'timer.expire' || facts.some(({ type }) => !type.startsWith('step.'));
  if (isNews && usesMachines(farm)) settle(tendMachines(farm, now));
  settle(announceStates(farm, buildersAffected(farm, facts)));
  return { facts, refusal: null };
}

const isConsumed = ({ master }: Farm, { position, goesBack }: Delivery): boolean =>
  !goesBack && (position ?? Infinity) <= master.context.inboxPosition;

/** A fact that cannot be read back would end the journal's replay for good, so it must never get in. */
function stamp(fact: NewFact, seq: number, at: number): Fact {
  const stamped = readFact({ ...fact, seq, at, v: versionOf(fact.type) });
  if (E.isLeft(stamped)) throw new Error(`a ${fact.type} fact could not be read back: ${stamped.left}`);
  return stamped.right;
}

function decide(farm: Farm, input: Input, now: number): Decision {
  switch (input.type) {
    case 'command.deliver':
      return obey(farm, input, now);
    case 'poll.deliver':
      return takePoll(farm, input);
    case 'poll.confirm':
      return E.right(confirmTips(farm, input));
    case 'hook.deliver':
      return E.right(takeForgeDelivery(farm, input));
    case 'notifier.advance':
      return E.right(advanceNotifier(farm, input));
    case 'logs.removed':
    case 'artifacts.removed':
    case 'patches.removed':
    case 'uploads.removed':
    case 'caches.removed':
    case 'cache.saved':
    case 'cache.found':
    case 'login.opened':
    case 'login.closed':
      return E.right([input]);
    case 'tests.examined':
      return E.right(farm.flakyTests.awaits(input) ? [input] : []);
    case 'comparison.inform':
      return E.right(weighEvidence(farm, input));
    case 'machine.report':
      return E.right(takeMachineReport(farm, input, now));
    case 'jobdir.deliver':
      return takeJobFile(farm, input);
    case 'slave.greet':
      return greet(farm, input, now);
    case 'build.report':
      return E.right(record(farm, input.slave, input, now));
    case 'slave.expire':
      return E.right(detach(farm, input, 'silent', now));
    case 'timer.expire':
      return E.right(expireTimers(farm, now));
    case 'master.start':
      return E.right([
        { type: 'master.started', version: input.version },
        { type: 'config.loaded', config: input.config },
      ]);
    case 'config.load':
      return E.right([{ type: 'config.loaded', config: input.config }]);
    case 'master.drain':
      return E.right(farm.master.matches('running') ? [{ type: 'master.drained' }] : []);
    case 'master.stop':
      return E.right([{ type: 'master.stopped' }]);
  }
}

function* react(farm: Farm, fact: Fact, now: number): Facts {
  switch (fact.type) {
    case 'master.started':
      return yield* retireUnlaunched(farm);
    case 'config.loaded':
      yield* syncBuilders(farm);
      return yield* expireTimers(farm, now);
    case 'change.added':
      yield* linkAuthor(farm, fact);
      return yield* offerChange(farm, fact, now);
    case 'change.promoted':
      return yield* offerPromoted(farm, fact, now);
    case 'buildset.submitted':
      yield* queueRequests(farm, fact);
      return yield* cancelSuperseded(farm, fact);
    case 'buildset.finished':
      return yield* fact.parent ? answerTrigger(farm, fact.parent.build) : [];
    case 'step.started':
    case 'locks.granted':
      return yield* attendStep(farm, fact);
    case 'build.started':
      return yield* noteTryBuild(farm, fact);
    case 'build.finished':
      yield* assignBlame(farm, fact);
      yield* questionTry(farm, fact);
      return yield* settleRequests(farm, fact);
    case 'request.queued':
      return yield* awaitOwnBase(farm, fact);
    case 'request.finished':
      yield* judgeTryRequest(farm, fact);
      yield* tendBisections(farm, fact);
      return yield* closeBuildset(farm, fact.buildset);
  }
}

function* expireTimers(farm: Farm, now: number): Facts {
  yield* buildStableTrees(farm, now);
  yield* tendAlarms(farm, now);
}

/** Even a refusal is recorded, or a restart would decide the same command again. */
function* receipt({ position, sender, command }: Delivery, decision: Decision): Facts {
  const from = { position, sender: natsUser(sender) };
  if (E.isLeft(decision)) yield { type: 'input.refused', ...from, reason: decision.left };
  else if (E.isRight(command)) yield { type: 'input.accepted', ...from, input: command.right.type };
}

const CHANGES_PRESENCE = new Set<Fact['type']>([
  'config.loaded',
  'slave.attached',
  'slave.declined',
  'slave.checked',
  'slave.equipped',
  'slave.detached',
]);

const buildersAffected = (farm: Farm, facts: readonly Fact[]): Iterable<string> =>
  facts.some(({ type }) => CHANGES_PRESENCE.has(type))
    ? farm.settings.builders.keys()
    : facts.flatMap((fact) => (fact.type === 'build.started' || fact.type === 'build.finished' ? fact.builder : []));
