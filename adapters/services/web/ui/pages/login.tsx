import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { pages } from '../../../../../events/pages.js';
import { siteUrl, withQuery } from '../address.js';
import { useSite } from '../hooks.js';
import { type Entered, Field, submitting } from '../parts/forms.js';
import { Heading, Problem } from '../parts/layout.js';
import { post } from '../requests.js';

/** Anyone can write a link to this page, so `next` is followed only within the site. */
function wayBack(): string {
  const next = new URLSearchParams(location.search).get('next') ?? '';
  return next.startsWith('/') ? next : pages.home;
}

export function LoginPage(): VNode {
  const [refusal, setRefusal] = useState('');
  const { logins, loginTrouble } = useSite();
  const logIn = async (entered: Entered): Promise<void> => {
    const answer = await post('/login', t.unknown, { username: entered('username'), password: entered('password') });
    if (E.isLeft(answer)) setRefusal(answer.left.message);
    else location.replace(location.origin + siteUrl(wayBack()));
  };
  return (
    <div class="narrow">
      <Heading title="Log in" />
      {logins.length > 0 && (
        <div class="card form providers">
          {logins.map(({ name, label }) => (
            <a class="button" href={siteUrl(withQuery(`/auth/${name}`, { next: wayBack() }))}>
              Log in with {label}
            </a>
          ))}
          {loginTrouble && <Problem>{loginTrouble}</Problem>}
        </div>
      )}
      <form class="card form" onSubmit={submitting(logIn)}>
        <Field label="Username">
          <input
            name="username"
            autocomplete="username"
            autocapitalize="off"
            required
            autofocus={logins.length === 0}
          />
        </Field>
        <Field label="Password">
          <input name="password" type="password" autocomplete="current-password" required />
        </Field>
        <button class="primary">Log in</button>
        {refusal && <Problem>{refusal}</Problem>}
        <small>
          Whoever runs the master sets logins with <code>buildbot user</code>.
        </small>
      </form>
    </div>
  );
}
