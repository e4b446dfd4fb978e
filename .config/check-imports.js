// Checks the rules in import-rules.cjs, and that no entries of any one folder import each other in a circle.
import process from 'node:process';
import { cruise } from 'dependency-cruiser';
import rules from './import-rules.cjs';

const SOURCES = ['events', 'actors', 'projections', 'adapters', 'cli'];

/** For each file or folder, the others beside it that it imports from, with one such import as an example. */
function importsBetweenSiblings(modules) {
  const graph = new Map();
  for (const { source, dependencies } of modules) {
    for (const { resolved } of dependencies) {
      const [from, to] = [source.split('/'), resolved.split('/')];
      const depth = from.findIndex((name, i) => name !== to[i]) + 1;
      const [importer, imported] = [from, to].map((path) => path.slice(0, depth).join('/'));
      graph.set(importer, (graph.get(importer) ?? new Map()).set(imported, `${source} -> ${resolved}`));
    }
  }
  return graph;
}

/** The library's own rule for folders overlooks a circle that runs through their subfolders. */
function circlesIn(graph) {
  const [circles, done] = [[], new Set()];
  const visit = (entry, path) => {
    if (path.includes(entry)) circles.push([...path.slice(path.indexOf(entry)), entry]);
    else if (!done.has(entry)) for (const next of graph.get(entry)?.keys() ?? []) visit(next, [...path, entry]);
    done.add(entry);
  };
  for (const entry of graph.keys()) visit(entry, []);
  return circles.map((circle) => circle.slice(1).map((entry, i) => graph.get(circle[i]).get(entry)));
}

const { output } = await cruise(SOURCES, { ...rules.options, ruleSet: rules, validate: true });
const faults = [
  ...output.summary.violations.map(({ rule, from, to }) => `${rule.name}: ${from} -> ${to}`),
  ...circlesIn(importsBetweenSiblings(output.modules)).map((circle) => ['no-cycles:', ...circle].join('\n  ')),
];
process.stdout.write(`${faults.join('\n') || `the imports of ${output.modules.length} modules follow the rules`}\n`);
process.exitCode = faults.length > 0 ? 1 : 0;
