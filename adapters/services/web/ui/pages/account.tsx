import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { WEB_ROLES } from '../../../../../events/config/roles.js';
import { list } from '../../../../../events/decode.js';
import { Token } from '../../../../client/web-api.js';
import { useSite } from '../hooks.js';
import { about, useResource } from '../live.js';
import { Action, Field, Refused, submitting } from '../parts/forms.js';
import { Empty, Heading, Loaded, Section, Table } from '../parts/layout.js';
import { When } from '../parts/values.js';
import { type Answer, post } from '../requests.js';

const NewToken = t.type({ secret: t.string });

function TokenForm(): VNode {
  const [answer, setAnswer] = useState<Answer<{ secret: string }> | null>(null);
  const send = async (entered: (name: string) => string): Promise<void> =>
    setAnswer(
      await post('/tokens', NewToken, {
        label: entered('label'),
        role: entered('role'),
        days: Number(entered('days')),
      }),
    );
  return (
    <form class="card form" onSubmit={submitting(send)}>
      <Field label="What it is for">
        <input name="label" required maxLength={200} />
      </Field>
      <Field label="At most the role">
        <select name="role">
          {WEB_ROLES.map((role) => (
            <option>{role}</option>
          ))}
        </select>
      </Field>
      <Field label="Days until it expires">
        <input name="days" type="number" min={1} defaultValue="90" required />
      </Field>
      <button class="primary">Make a token</button>
      {answer &&
        (E.isLeft(answer) ? (
          <Refused refusal={answer.left} />
        ) : (
          <p class="notice success" role="status">
            Copy it now, since it is not shown again: <code>{answer.right.secret}</code>
          </p>
        ))}
    </form>
  );
}

export function AccountPage(): VNode {
  const tokens = useResource('/tokens', list(Token), about('login.', 'user.'));
  return (
    <>
      <Heading title={useSite().user ?? 'Account'} />
      {tokens.refusal ? (
        <Refused refusal={tokens.refusal} />
      ) : (
        <div class="with-aside">
          <Section title="Tokens for scripts">
            <Loaded from={tokens}>
              {(rows) =>
                rows.length === 0 ? (
                  <Empty title="No tokens">
                    A script sends one as <code>Authorization: Bearer TOKEN</code>, and acts in your name.
                  </Empty>
                ) : (
                  <Table
                    rows={rows}
                    keyOf={({ token }) => token}
                    columns={[
                      ['For', ({ label }) => label],
                      ['User', ({ user }) => user],
                      ['Role', ({ role }) => role],
                      ['Expires', ({ expiresAt }) => <When at={expiresAt} />],
                      ['', ({ token }) => <Action path={`/tokens/${token}/revoke`} label="Revoke" done="Revoked." />],
                    ]}
                  />
                )
              }
            </Loaded>
          </Section>
          <Section title="New token">
            <TokenForm />
          </Section>
        </div>
      )}
    </>
  );
}
