// What slaves say, and what follows when they fall silent.
import * as E from 'fp-ts/lib/Either.js';
import { type Of, shorten } from '../../../events/decode.js';
import type { Disk, SlaveInput } from '../../../events/inputs.js';
import type { Report } from '../../../events/progress.js';
import { keyOf, type SlaveId } from '../attachment.js';
import { type Build, decideReport, skipsAhead } from '../build.js';
import type { Farm } from '../farm.js';
import type { Decision, Facts } from './rule.js';

export type Greeting = Of<SlaveInput, 'slave.greet'> & SlaveId;

interface Loss {
  readonly summary: string;
  readonly excused?: boolean;
}

const REASON_CHARACTERS = 300;
/** As after a restore. A result that rested on what is left of them could be false. */
const REPORTS_LOST = { summary: 'the master lacks some of what the slave has reported of it' };

export function greet(farm: Farm, greeting: Greeting, now: number): Decision {
  const { slave, intent } = greeting;
  const known = farm.slaves.find(keyOf(greeting)) !== undefined;
  if (intent === 'leave') return E.right(detach(farm, greeting, 'stopped', now));
  const configured = farm.settings.slaves.get(slave);
  if (!configured) return E.left(`there is no slave "${slave}" in the master's configuration`);
  if (!known && !configured.pool && farm.slaves.all().some(({ context }) => context.slave === slave)) {
    return E.left(`another slave is attached as "${slave}"; stop it, or set pool: true to let several share the name`);
  }
  return E.right(attach(farm, { ...greeting, machine: machineOf(farm, greeting) }, now));
}

/** A slave's word for its machine counts only in a pool that has started it, or may have. */
export function machineOf({ machines, settings }: Farm, { slave, machine }: Greeting): string | undefined {
  const known = machines.find(machine ?? '');
  return (known ? known.context.pool === slave : settings.slaves.get(slave)?.onDemand) ? machine : undefined;
}

function* attach(farm: Farm, greeting: Greeting, now: number): Facts {
  const { slave, instance, boot, host, admin, version, abilities, machine } = greeting;
  const before = farm.slaves.find(keyOf(greeting));
  const restarted = before?.context.boot !== boot;
  if (restarted || before.matches('awaited')) {
    yield {
      type: 'slave.attached',
      slave,
      instance,
      boot,
      host,
      admin,
      version,
      ...(abilities && { abilities }),
      ...(machine && { machine }),
    };
  } else if (abilities && abilities.join() !== before.context.abilities.join()) {
    yield { type: 'slave.equipped', slave, instance, abilities };
  }
  // A slave that says nothing is of the first release, perhaps again.
  yield* noteDisk(farm, greeting, greeting.disk ?? { isNearlyFull: false, leftovers: [] });
  if (greeting.intent === 'drain' && !farm.slaves.get(keyOf(greeting)).matches('draining')) {
    yield { type: 'slave.drained', slave, instance };
  }
  for (const { build } of before?.context.builds ?? []) yield* reconcile(farm, greeting, build, restarted, now);
}

function* noteDisk(farm: Farm, { slave, instance }: SlaveId, disk: Disk): Facts {
  const known = farm.slaves.get(keyOf({ slave, instance })).context.disk;
  const leftovers = [...new Set(disk.leftovers)].filter((builder) => farm.builders.find(builder)?.matches('removed'));
  const isSame =
    known.isNearlyFull === disk.isNearlyFull && JSON.stringify(known.leftovers) === JSON.stringify(leftovers);
  if (!isSame) yield { type: 'slave.checked', slave, instance, isNearlyFull: disk.isNearlyFull, leftovers };
}

/** Compares one build that the master believes to be on a slave with what the slave says. None may run for ever. */
function* reconcile(farm: Farm, greeting: Greeting, build: string, restarted: boolean, now: number): Facts {
  const { slave, instance, holding, reported = [], declined = [] } = greeting;
  const running = farm.builds.get(build);
  const { plan, step } = running.context;
  const decline = declined.find((order) => order.build === build);
  if (decline?.unreadable) {
    const reason = shorten(decline.unreadable, REASON_CHARACTERS);
    yield { type: 'slave.declined', slave, instance, builder: plan.builder, reason };
    return yield* lose(farm, build, { summary: `the slave cannot read its orders: ${reason}`, excused: true }, now);
  }
  if (holding.includes(build)) {
    const isAhead = reported.some((last) => last.build === build && last.step > (step?.index ?? -1));
    return yield* isAhead ? lose(farm, build, REPORTS_LOST, now) : [];
  }
  if (decline || !running.matches('assigned')) {
    return yield* lose(
      farm,
      build,
      { summary: `the slave ${restarted ? 'restarted without' : 'no longer has'} it` },
      now,
    );
  }
  // A build that never began is simply ordered again. A slave of the first release declines in silence.
  const { startedAt = now } = farm.builders.get(plan.builder).context.running.find((run) => run.build === build) ?? {};
  const orderedAt = Math.max(startedAt, farm.slaves.get(keyOf(greeting)).context.attachedAt);
  if (Math.abs(now - orderedAt) > farm.settings.config.slaveLease * 1000) {
    yield* lose(farm, build, { summary: 'the slave has not taken it within a lease; its twistd.log may say why' }, now);
  }
}

export function* detach(farm: Farm, { slave, instance }: SlaveId, how: 'stopped' | 'silent', now: number): Facts {
  const attached = farm.slaves.find(keyOf({ slave, instance }));
  if (!attached) return;
  const reason = how === 'stopped' ? 'it was stopped' : 'it stopped answering';
  const loss = { summary: `slave lost: ${reason}`, ...(how === 'stopped' && { excused: true }) };
  for (const { build } of attached.context.builds) yield* lose(farm, build, loss, now);
  yield { type: 'slave.detached', slave, instance, reason };
}

const lose = (farm: Farm, build: string, loss: Loss, now: number): Facts =>
  takeReport(farm, farm.builds.get(build), { type: 'build.finished', result: 'retry', ...loss, finishedAt: now });

/** A build that is lost for the last time ends as an exception, so that it shows as a result and not as a retry. */
function takeReport(farm: Farm, running: Build, report: Report): Facts {
  const { requests, interruption } = running.context;
  if (report.type !== 'build.finished' || report.result !== 'retry' || report.excused || interruption !== null) {
    return decideReport(running, report);
  }
  const attempts = requests.reduce((least, id) => Math.min(least, farm.queue.get(id).attempts), Infinity);
  const summary = [`given up after ${attempts} attempts`, report.summary].filter(Boolean).join(': ');
  const isLast = attempts > farm.settings.config.maxRetries;
  return decideReport(running, isLast ? { ...report, result: 'exception', summary } : report);
}

/** Reports of a build that has ended, or is another slave's, are taken and ignored, so that the sender can drop them. */
export function* record(farm: Farm, slave: string, input: Of<SlaveInput, 'build.report'>, now: number): Facts {
  for (const report of input.reports) {
    const running = farm.builds.find(input.build);
    if (running?.context.slave !== slave) return;
    const attached = farm.slaves.get(keyOf(running.context));
    if (input.boot !== undefined && input.boot !== attached.context.boot) return;
    // The build may have filled the disk, and the next must not start before that is known.
    if (report.type === 'build.finished' && input.disk) yield* noteDisk(farm, running.context, input.disk);
    // A slave of the first release does not say that it was stopped, but it has given notice.
    const isStop = report.type === 'build.finished' && report.result === 'retry' && attached.matches('draining');
    if (skipsAhead(running, report)) yield* lose(farm, input.build, REPORTS_LOST, now);
    else yield* takeReport(farm, running, isStop ? { ...report, excused: true } : report);
  }
}
