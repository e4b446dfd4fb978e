import * as E from 'fp-ts/lib/Either.js';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type DebugAction, DebugOutcome } from '../../../../client/web-api.js';
import { Field, submitting } from '../parts/forms.js';
import { Empty, Heading, Section } from '../parts/layout.js';
import { Sign } from '../parts/status.js';
import { post } from '../requests.js';

interface Entry {
  readonly at: Date;
  readonly outcome: 'success' | 'failure';
  readonly text: string;
}

const SourceFields = (): VNode => (
  <>
    <Field label="Branch">
      <input name="branch" placeholder="optional" autocapitalize="off" />
    </Field>
    <Field label="Revision">
      <input name="revision" placeholder="optional" autocapitalize="off" />
    </Field>
  </>
);

type Send = (action: DebugAction) => void;

const Commit = ({ send }: { send: Send }): VNode => (
  <form
    class="card form"
    onSubmit={submitting((entered) =>
      send({
        action: 'commit',
        file: entered('file'),
        who: entered('who'),
        branch: entered('branch'),
        revision: entered('revision'),
      }),
    )}
  >
    <Field label="File">
      <input name="file" required autocapitalize="off" />
    </Field>
    <Field label="Who">
      <input name="who" required autocapitalize="off" />
    </Field>
    <SourceFields />
    <button>Commit</button>
  </form>
);

function Builder({ send, builders }: { send: Send; builders: readonly string[] }): VNode {
  const [chosen, choose] = useState('');
  const builder = builders.includes(chosen) ? chosen : (builders[0] ?? '');
  return (
    <form
      class="card form"
      onSubmit={submitting((entered) =>
        send({ action: 'force', builder, branch: entered('branch'), revision: entered('revision') }),
      )}
    >
      <Field label="Builder">
        <select value={builder} onChange={({ currentTarget }) => choose(currentTarget.value)}>
          {builders.map((name) => (
            <option value={name}>{name}</option>
          ))}
        </select>
      </Field>
      <SourceFields />
      <div class="row">
        <button>Force Build</button>
        <button type="button" onClick={() => send({ action: 'ping', builder })}>
          Ping
        </button>
      </div>
    </form>
  );
}

const Transcript = ({ entries }: { entries: readonly Entry[] }): VNode => (
  <div role="log">
    {entries.length === 0 ? (
      <Empty title="Nothing has been sent">Press Connect to log in to the master.</Empty>
    ) : (
      <ul class="card list transcript">
        {entries.map(({ at, outcome, text }, index) => (
          <li key={entries.length - index}>
            <Sign is={outcome} />
            <pre>{text}</pre>
            <time>{at.toLocaleTimeString()}</time>
          </li>
        ))}
      </ul>
    )}
  </div>
);

export function DebugClient(): VNode {
  const [{ connected, builders }, setState] = useState<DebugOutcome>({ connected: false, builders: [], lines: [] });
  const [entries, setEntries] = useState<readonly Entry[]>([]);
  const note = (outcome: Entry['outcome'], text: string): void =>
    setEntries((earlier) => [{ at: new Date(), outcome, text }, ...earlier]);
  const send: Send = (action) =>
    void post('/debug', DebugOutcome, action).then((answer) => {
      if (E.isLeft(answer)) return note('failure', answer.left.message);
      setState(answer.right);
      note('success', answer.right.lines.join('\n') || `${action.action}: done`);
    });
  return (
    <>
      <Heading title="Debug client">
        <span class="quiet">{connected ? 'Connected' : 'Not connected'}</span>
        <div class="action">
          <button
            class={connected ? '' : 'primary'}
            onClick={() => send({ action: connected ? 'disconnect' : 'connect' })}
          >
            {connected ? 'Disconnect' : 'Connect'}
          </button>
        </div>
      </Heading>
      <div class="halves">
        <fieldset disabled={!connected}>
          <Section title="Master">
            <div class="card row padded">
              <button onClick={() => send({ action: 'reload' })}>Reload .cfg</button>
              <button onClick={() => send({ action: 'poke' })}>poke IRC</button>
            </div>
          </Section>
          <div class="halves">
            <Section title="Change">
              <Commit send={send} />
            </Section>
            <Section title="Build">
              <Builder send={send} builders={builders} />
            </Section>
          </div>
        </fieldset>
        <Section title="Answers">
          <Transcript entries={entries} />
        </Section>
      </div>
    </>
  );
}
