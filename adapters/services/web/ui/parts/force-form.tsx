import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Parameter } from '../../../../../events/config/parameters.js';
import { list } from '../../../../../events/decode.js';
import { pages } from '../../../../../events/pages.js';
import { ForceForm } from '../../../../../events/queries.js';
import { about, useResource } from '../live.js';
import { Action, type Entered, Field } from './forms.js';
import { Loaded } from './layout.js';
import { Link } from './link.js';

/** Keeps a parameter called "branch" apart from the form's own field. */
const fieldOf = ({ name }: Parameter): string => `property.${name}`;

function Control({ parameter }: { parameter: Parameter }): VNode {
  const common = { name: fieldOf(parameter), required: parameter.required };
  switch (parameter.type) {
    case 'string':
      return <input {...common} defaultValue={parameter.default ?? ''} />;
    case 'int':
      return <input {...common} type="number" defaultValue={`${parameter.default ?? ''}`} />;
    case 'boolean':
      return <input name={common.name} type="checkbox" defaultChecked={parameter.default} />;
    case 'choice':
      return <Choice {...common} choices={parameter.choices} initial={parameter.default} />;
  }
}

interface ChoiceProps {
  readonly name: string;
  readonly required: boolean;
  readonly choices: readonly string[];
  readonly initial: string | null;
}

function Choice({ choices, initial, ...rest }: ChoiceProps): VNode {
  const [chosen, choose] = useState(initial ?? '');
  return (
    <select {...rest} value={chosen} onChange={({ currentTarget }) => choose(currentTarget.value)}>
      {(initial === null ? ['', ...choices] : choices).map((choice) => (
        <option value={choice}>{choice}</option>
      ))}
    </select>
  );
}

function requestOf(form: ForceForm | undefined, entered: Entered): object {
  const given = ['reason', 'branch', 'revision'].flatMap((name) => {
    const text = entered(name).trim();
    return text === '' ? [] : [[name, text] as const];
  });
  const properties = (form?.parameters ?? []).map((parameter) => {
    const text = entered(fieldOf(parameter));
    return [parameter.name, parameter.type === 'boolean' ? text !== '' : text] as const;
  });
  return { ...Object.fromEntries(given), scheduler: form?.scheduler, properties: Object.fromEntries(properties) };
}

export function Force({ builder }: { builder: string }): VNode {
  const offered = useResource(`${pages.builder(builder)}/forms`, list(ForceForm), about('config.'));
  const [chosen, choose] = useState('');
  const form = offered.value?.find(({ scheduler }) => scheduler === chosen) ?? offered.value?.[0];
  return (
    <Loaded from={offered}>
      {(forms) => (
        <Action
          path={`${pages.builder(builder)}/force`}
          label="Force build"
          bodyOf={(entered) => requestOf(form, entered)}
          done={
            <>
              Requested. If it does not start, the <Link to={pages.queue}>queue</Link> says why.
            </>
          }
        >
          {forms.length > 1 && (
            <Field label="Scheduler">
              <select value={form?.scheduler} onChange={({ currentTarget }) => choose(currentTarget.value)}>
                {forms.map(({ scheduler }) => (
                  <option value={scheduler}>{scheduler}</option>
                ))}
              </select>
            </Field>
          )}
          <Field label="Reason">
            <input name="reason" />
          </Field>
          <Field label="Branch">
            <input name="branch" placeholder="the default" autocapitalize="off" />
          </Field>
          <Field label="Revision">
            <input name="revision" placeholder="the latest" autocapitalize="off" />
          </Field>
          {form?.parameters.map((parameter) => (
            <Field key={`${form.scheduler}/${parameter.name}`} label={parameter.label ?? parameter.name}>
              <Control parameter={parameter} />
            </Field>
          ))}
        </Action>
      )}
    </Loaded>
  );
}
