// A build of several codebases has one source. Properties such as `revision.lib` say what it wants of each.
import type { Builder } from '../../../events/config/config.js';
import { isSourceStep } from '../../../events/config/steps.js';
import { ofCodebase } from '../../../events/config/values.js';
import type { Properties } from '../../../events/properties.js';
import type { SourceStamp } from '../../../events/source.js';

export function codebaseProperties({ steps }: Builder, source: SourceStamp): Properties {
  if (source.codebase === '' || !steps.some((step) => isSourceStep(step) && step.codebase === source.codebase)) {
    return {};
  }
  const names = ['revision', 'branch', 'repository', 'project'] as const;
  return Object.fromEntries(names.map((name) => [ofCodebase(name, source.codebase), source[name]]));
}

/** What makes a triggered or a repeated build check out what this one has got. */
export const pinnedCodebases = (properties: Properties): Properties =>
  Object.fromEntries(
    Object.entries(properties).flatMap(([name, value]) =>
      /^(got_revision|branch)\./.test(name) ? [[name.replace(/^got_/, ''), value]] : [],
    ),
  );
