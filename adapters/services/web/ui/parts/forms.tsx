import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { pages } from '../../../../../events/pages.js';
import { here, withQuery } from '../address.js';
import { useSite } from '../hooks.js';
import { post, type Answer, type Refusal } from '../requests.js';
import { Problem } from './layout.js';
import { Link } from './link.js';

export const loginAndBack = (): string => withQuery(pages.login, { next: here() });

export const Field = ({ label, children }: { label: string; children: ComponentChildren }): VNode => (
  <label class="field">
    <span>{label}</span>
    {children}
  </label>
);

export type Entered = (name: string) => string;

/** A form's submit handler, from a function of what its fields hold. */
export const submitting =
  (use: (entered: Entered) => unknown) =>
  (event: SubmitEvent & { currentTarget: HTMLFormElement }): void => {
    event.preventDefault();
    const data = new FormData(event.currentTarget, event.submitter);
    use((name) => {
      const value = data.get(name);
      return typeof value === 'string' ? value : '';
    });
  };

export const Refused = ({ refusal }: { refusal: Refusal }): VNode => (
  <Problem>
    {refusal.message} {refusal.status === 401 && <Link to={loginAndBack()}>Log in</Link>}
  </Problem>
);

interface ActionProps {
  readonly path: string;
  readonly label: string;
  /** What to say once it is accepted. */
  readonly done: ComponentChildren;
  readonly bodyOf?: (entered: Entered) => object;
  readonly children?: ComponentChildren;
}

/** A button, after any fields, that asks the master for something and shows its answer. A replay has none. */
export function Action({ path, label, done, bodyOf, children }: ActionProps): VNode | null {
  const [answer, setAnswer] = useState<Answer<unknown> | 'awaited' | null>(null);
  if (useSite().mode !== 'farm') return null;
  const send = async (entered: Entered): Promise<void> => {
    if (answer === 'awaited') return;
    setAnswer('awaited');
    setAnswer(await post(path, t.unknown, bodyOf?.(entered)));
  };
  return (
    <form class={children ? 'card form' : 'action'} onSubmit={submitting(send)}>
      {children}
      <button class={children ? 'primary' : ''} aria-disabled={answer === 'awaited'}>
        {label}
      </button>
      {answer === null || answer === 'awaited' ? null : E.isRight(answer) ? (
        <p class="notice success" role="status">
          {done}
        </p>
      ) : (
        <Refused refusal={answer.left} />
      )}
    </form>
  );
}
