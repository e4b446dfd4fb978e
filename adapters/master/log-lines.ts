import type { Fact } from '../../events/facts.js';
import { describePause, describePaused } from '../../events/pause.js';

/** The line that a fact gets in the master's log, if it is worth one. */
export function logLineOf(fact: Fact): string | null {
  switch (fact.type) {
    case 'master.drained':
      return 'starting no more builds, and stopping when those that run have ended';
    case 'input.refused':
      return `refused a command from ${fact.sender}: ${fact.reason}`;
    case 'slave.attached':
      return `slave ${fact.slave} attached from ${fact.host}`;
    case 'slave.detached':
      return `slave ${fact.slave} detached: ${fact.reason}`;
    case 'machine.requested':
      return `starting machine ${fact.machine} for ${fact.pool}`;
    case 'machine.retired':
      return `stopping machine ${fact.machine} of ${fact.pool}, since ${fact.why}`;
    case 'machine.stuck':
      return `machine ${fact.machine} of ${fact.pool} may still be running, since ${fact.why}`;
    case 'pause.started':
      return `${describePaused(fact)} ${describePause(fact)}`;
    case 'pause.ended':
      return `${describePaused(fact)} resumed by ${fact.by}`;
    case 'change.added':
      return `change ${fact.change} by ${fact.who} on ${fact.branch ?? 'the default branch'}`;
    case 'change.skipped':
      return `no scheduler took change ${fact.change}: ${fact.why}`;
    case 'buildset.finished':
      return fact.withheld ? `no dependent scheduler follows buildset ${fact.buildset}: ${fact.withheld}` : null;
    case 'try.submitted':
      return `try job ${fact.job} for ${fact.builders.join(', ')}`;
    case 'try.refused':
      return `refused try job ${fact.job}: ${fact.reason}`;
    case 'build.finished':
      return `build ${fact.builder}/${fact.number} finished: ${fact.summary}`;
    case 'bisection.finished':
      return `bisection of ${fact.builder}/${fact.number} ended with ${fact.culprit?.revision ?? 'no culprit'}: ${fact.why}`;
    case 'logs.removed':
    case 'artifacts.removed':
    case 'patches.removed':
    case 'caches.removed':
      return `retention (${fact.cause}): ${fact.type.replace('.', ' ')}, ${fact.bytes} bytes in all`;
    case 'uploads.removed':
      return `retention: removed ${fact.blobs.length} of the uploads that nothing refers to`;
    default:
      return null;
  }
}
