// A list's filters, which live in the page's address.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { go, withParams } from '../address.js';
import { useAddress } from '../hooks.js';
import { Field, submitting } from './forms.js';
import { Link } from './link.js';

export interface Filter {
  readonly name: string;
  readonly label: string;
  /** Without these it takes any text. */
  readonly choices?: readonly string[];
}

/** The parameters of the address that the API takes too. */
export const filtersIn = ({ searchParams }: URL, names: readonly string[]): Record<string, string[]> =>
  Object.fromEntries(names.map((name) => [name, searchParams.getAll(name).filter(Boolean)]));

export function FilterForm({ filters }: { filters: readonly Filter[] }): VNode {
  const { pathname, search, searchParams } = useAddress();
  const apply = (entered: (name: string) => string): void => {
    const changed = filters.filter(({ name }) => entered(name).trim() !== (searchParams.get(name) ?? ''));
    go(
      withParams({
        before: null,
        ...Object.fromEntries(changed.map(({ name }) => [name, entered(name).trim() || null])),
      }),
    );
  };
  // Back and Clear change the address under the fields.
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => form.current?.reset(), [search]);
  return (
    <form ref={form} class="filters" aria-label="Filters" onSubmit={submitting(apply)}>
      {filters.map(({ name, label, choices }) => {
        const value = searchParams.get(name) ?? '';
        return (
          <Field key={name} label={label}>
            {choices ? (
              <select name={name} onChange={({ currentTarget }) => currentTarget.form?.requestSubmit()}>
                {[...new Set(['', ...choices, value])].map((choice) => (
                  <option
                    key={choice}
                    value={choice}
                    ref={(option) => void (option && (option.defaultSelected = choice === value))}
                  >
                    {choice || 'any'}
                  </option>
                ))}
              </select>
            ) : (
              <input name={name} defaultValue={value} autocapitalize="off" />
            )}
          </Field>
        );
      })}
      <div class="row">
        <button>Filter</button>
        {[...searchParams.keys()].some((name) => name !== 'at' && name !== 'before') && (
          <Link to={pathname}>Clear</Link>
        )}
      </div>
    </form>
  );
}
