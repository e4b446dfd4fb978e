// A step's function runs on a slave, without the file around it. So it must name nothing of that file's.
import { parse } from 'acorn';
import { analyze } from 'eslint-scope';
import type { Config } from '../../../events/config/config.js';

function outerNamesIn(source: string): string[] {
  const tree = parse(`(${source})`, { ecmaVersion: 'latest', ranges: true });
  const unresolved = analyze(tree as Parameters<typeof analyze>[0], { ecmaVersion: 2024 }).globalScope?.through ?? [];
  const names = new Set(unresolved.map(({ identifier }) => identifier.name));
  return [...names].filter((name) => !(name in globalThis));
}

export function* functionsWithOuterNames({ builders }: Config): Iterable<string> {
  for (const [b, { steps }] of builders.entries()) {
    for (const [s, step] of steps.entries()) {
      const code = step.type === 'function' ? step.run : step.type === 'extract' ? step.with : null;
      const names = code ? outerNamesIn(code.source) : [];
      // These are what an import has been compiled to.
      const shown = new Set(names.map((name) => (/^(_|jiti)/.test(name) ? 'an import' : name)));
      if (shown.size === 0) continue;
      yield (
        `builders[${b}].steps[${s}]: its function uses ${[...shown].join(', ')} from outside, and runs on a slave without this file; ` +
        'move that into the function or into a property, and load modules with the require that it is given'
      );
    }
  }
}
