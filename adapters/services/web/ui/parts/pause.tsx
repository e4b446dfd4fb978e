import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { pages } from '../../../../../events/pages.js';
import { describePause, describePaused, type Pause } from '../../../../../events/pause.js';
import { capitalized } from '../../../../../events/phrases.js';
import { useSite } from '../hooks.js';
import { post, type Refusal } from '../requests.js';
import { Action, Field, Refused, submitting } from './forms.js';
import { Section } from './layout.js';
import { When } from './values.js';

const pathOf = ({ kind, name }: Pick<Pause, 'kind' | 'name'>): string =>
  (kind === 'slave' ? pages.slave : pages.builder)(name);

export const PauseNotice = ({ pause }: { pause: Pause }): VNode => (
  <div class="notice paused row">
    <span>
      {capitalized(describePaused(pause))} was {describePause(pause)} (<When at={pause.since} />)
    </span>
    <Action
      path={`${pathOf(pause)}/resume`}
      label="Resume"
      done="Resumed."
      bodyOf={() => ({ instance: pause.instance ?? undefined })}
    />
  </div>
);

const DRAINING = {
  slave: 'Drain also lets it run the builds that its own builds trigger.',
  builder: 'Drain first builds the requests that are waiting now.',
};

/** `instances` are a pool's slaves, by their ids and what to call them. */
export function PauseForm({
  instances = [],
  ...target
}: Pick<Pause, 'kind' | 'name'> & { instances?: readonly (readonly [string, string])[] }): VNode | null {
  const [refusal, setRefusal] = useState<Refusal | null>(null);
  if (useSite().mode !== 'farm') return null;
  const send = async (entered: (name: string) => string): Promise<void> => {
    const body = { reason: entered('reason').trim(), instance: entered('instance') || undefined };
    const answer = await post(`${pathOf(target)}/${entered('verb') || 'pause'}`, t.unknown, body);
    setRefusal(E.isLeft(answer) ? answer.left : null);
  };
  return (
    <Section title="Take out of service">
      <form class="card form" onSubmit={submitting(send)}>
        {instances.length > 1 && (
          <Field label="Which">
            <select name="instance">
              <option value="">all {instances.length}</option>
              {instances.map(([instance, label]) => (
                <option value={instance}>{label}</option>
              ))}
            </select>
          </Field>
        )}
        <Field label="Why">
          <input name="reason" maxLength={200} />
        </Field>
        <div class="row">
          <button name="verb" value="pause">
            Pause
          </button>
          <button name="verb" value="drain">
            Drain
          </button>
        </div>
        <small>Running builds go on, and no new one starts. {DRAINING[target.kind]}</small>
        {refusal && <Refused refusal={refusal} />}
      </form>
    </Section>
  );
}
