import type { VNode } from 'preact';
import type { BuilderRow } from '../../../../../projections/builders.js';
import { useTitle } from '../hooks.js';
import { AllBuilders } from '../parts/all-builders.js';
import { Eta } from '../parts/values.js';

function Boxes({ builder, last, state, running }: BuilderRow): VNode {
  const steps = running.flatMap(({ step }) => step ?? []);
  return (
    <section class="card boxes" aria-label={builder}>
      <h2>{builder}</h2>
      <div class={`box ${last?.result ?? ''}`} role="group" aria-label="Last build">
        <small>Last build</small>
        <strong>{last ? `#${last.number} ${last.result}` : '?'}</strong>
        {last?.summary}
      </div>
      <div class={`box ${state}`} role="group" aria-label="State">
        <small>State</small>
        <strong>{state}</strong>
        {running.map(({ number, expectedAt }) => (
          <span key={number}>
            #{number} <Eta at={expectedAt} />
          </span>
        ))}
      </div>
      <div class={`box ${steps.length > 0 ? 'building' : 'idle'}`} role="group" aria-label="Step">
        <small>Step</small>
        <strong>{steps.join(', ') || 'idle'}</strong>
      </div>
    </section>
  );
}

export function StatusGui(): VNode {
  useTitle('Status');
  return (
    <AllBuilders>
      {(builders) => (
        <div class="tiles">
          {builders.map((row) => (
            <Boxes key={row.builder} {...row} />
          ))}
        </div>
      )}
    </AllBuilders>
  );
}
