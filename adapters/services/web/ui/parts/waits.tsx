import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { QueuePage } from '../../../../../events/queries.js';
import { withQuery } from '../address.js';
import { counted } from '../format.js';
import { about, useResource, type Resource } from '../live.js';
import { Section } from './layout.js';
import { BuilderLink, Link } from './link.js';
import { Status } from './status.js';
import { Elapsed, Eta } from './values.js';

type Selection = { readonly builder?: string; readonly change?: number; readonly job?: number };

const concerns = about(
  'build',
  'request.',
  'pause.',
  'slave.',
  'machine.',
  'locks.',
  'change.',
  'tree.',
  'config.',
  'master.',
);

export const useQueue = (selection: Selection = {}): Resource<QueuePage> =>
  useResource(withQuery('/queue', selection), QueuePage, concerns);

const BUILDERS_NAMED = 8;

/** What waits of a builder, a change or a try job, with a line for each reason. Nothing if none does. */
export function Waits(selection: Selection): VNode | null {
  const { total = 0, waiting = [], held = [] } = useQueue(selection).value ?? {};
  if (total === 0 && held.length === 0) return null;
  const reasons = [...new Set(waiting.map(({ why }) => why))];
  return (
    <Section title="Waiting" more={<Link to={withQuery(pages.queue, selection)}>Show in the queue</Link>}>
      <ul class="card list">
        {reasons.map((why) => {
          const alike = waiting.filter((request) => request.why === why);
          const builders = [...new Set(alike.map(({ builder }) => builder))];
          return (
            <li key={why}>
              <p class="row">
                <Status is="waiting">{counted(reasons.length === 1 ? total : alike.length, 'request')}</Status>
                {why}
                <small>
                  for <Elapsed startedAt={Math.min(...alike.map(({ since }) => since))} finishedAt={null} />
                </small>
              </p>
              {selection.builder === undefined && (
                <div class="row names">
                  {builders.slice(0, BUILDERS_NAMED).map((builder) => (
                    <BuilderLink key={builder} builder={builder} />
                  ))}
                  {builders.length > BUILDERS_NAMED && <small>and {builders.length - BUILDERS_NAMED} more</small>}
                </div>
              )}
            </li>
          );
        })}
        {held.map(({ scheduler, changes, why, until }) => (
          <li class="row" key={`${scheduler} ${changes[0]}`}>
            <Status is="waiting">{counted(changes.length, 'change')}</Status>
            held by the scheduler {scheduler}: {why} {until !== null && <Eta at={until} />}
          </li>
        ))}
      </ul>
    </Section>
  );
}
