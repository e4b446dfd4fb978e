// GitLab keeps a status in a pipeline. Unless told which, it takes the newest of the commit, on whatever branch or tag.
import * as t from 'io-ts';
import { Count, nullable } from '../../../../events/decode.js';
import type { BuildRow } from '../../../../projections/builds.js';
import type { Answer } from './answer.js';
import { type CommitStatus, contextOf, FIELD_BYTES } from './dialects.js';

export interface StatusCalls {
  /** Posts the status, with these fields besides its own. */
  readonly post: (fields: object) => Promise<Answer>;
  /** Asks for the commit's statuses. */
  readonly list: (query: Record<string, string>) => Promise<Answer>;
}

const Placed = t.type({ pipeline_id: Count });
const Listed = t.type({ pipeline_id: Count, name: t.string, ref: nullable(t.string), status: t.string });

const shortRef = (ref: string): string => ref.replace(/^refs\/(heads|tags)\//, '');

/** The ref whose pipeline should show the build. Null leaves the choice to GitLab. */
export function gitlabRefOf({ branch, source, requested }: BuildRow): string | null {
  const sourceBranch = typeof requested.source_branch === 'string' ? requested.source_branch : null;
  // A fork's branch is not the project's branch of that name, which may well be `main`.
  const ref = branch?.startsWith('refs/merge-requests/') && !source.untrusted ? sourceBranch : branch;
  return ref && shortRef(ref).length <= FIELD_BYTES ? shortRef(ref) : null;
}

const isMissing = ({ status, message }: Answer, what: string): boolean => status === 404 && message.includes(what);

/** Ends each status in the pipeline in which it began, or that one would stay `running` for ever. */
export class GitlabPipelines {
  /** For each status that is running, its pipeline. Null if GitLab did not say. */
  private readonly open = new Map<string, number | null>();

  /** `mayPass` says whether an answer is a fault that is worth another try. */
  constructor(private readonly mayPass: (answer: Answer) => boolean) {}

  async set(status: CommitStatus, calls: StatusCalls): Promise<Answer> {
    const key = JSON.stringify([status.repository.toLowerCase(), status.commit, status.builder, status.ref]);
    let pipeline = this.open.get(key) ?? null;
    // The status may have begun before the master did.
    if (!this.open.has(key) && status.isFollowUp) {
      const listing = await calls.list({
        name: contextOf(status),
        ...(status.ref && { ref: status.ref }),
        per_page: '100',
      });
      if (this.mayPass(listing)) return listing;
      pipeline = runningPipelineIn(listing, status);
    }
    const answer = await postTo(pipeline, status, calls);
    if (this.mayPass(answer)) return answer;
    if (status.stage !== 'running' && status.stage !== 'retry') this.open.delete(key);
    else if (Placed.is(answer.body)) this.open.set(key, answer.body.pipeline_id);
    // A repeat is refused, and that answer names no pipeline.
    else if (answer.status < 300) this.open.set(key, pipeline);
    return answer;
  }
}

function runningPipelineIn({ body }: Answer, status: CommitStatus): number | null {
  const listed: unknown[] = Array.isArray(body) ? body : [];
  const running = listed
    .filter(Listed.is)
    .filter(
      ({ name, ref, status: state }) =>
        name === contextOf(status) && state === 'running' && ref === (status.ref ?? ref),
    );
  return running.length > 0 ? Math.max(...running.map(({ pipeline_id: id }) => id)) : null;
}

async function postTo(pipeline: number | null, status: CommitStatus, calls: StatusCalls): Promise<Answer> {
  const answer = await calls.post({ ref: status.ref ?? undefined, pipeline_id: pipeline ?? undefined });
  // It has been deleted or archived.
  if (pipeline !== null && isMissing(answer, 'Pipeline for')) return postTo(null, status, calls);
  const isOnNoBranch = status.ref === null && isMissing(answer, 'References for commit');
  return isOnNoBranch && status.branch ? calls.post({ ref: shortRef(status.branch) }) : answer;
}
