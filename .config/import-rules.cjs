/* global module */
const mayNotImport = (name, from, to) => ({ name, severity: 'error', from, to });

/** Each may import only those after it. docs/architecture.md says what each holds. */
const ADAPTERS = ['master', 'services', 'slave', 'client', 'vcs', 'store', 'platform'];
const UI = '^adapters/services/web/ui/';

const adaptersImportDownward = ADAPTERS.slice(1).map((folder, i) =>
  mayNotImport(
    `${folder}-imports-only-what-is-below-it`,
    { path: `^adapters/${folder}/` },
    { path: `^adapters/(${ADAPTERS.slice(0, i + 1).join('|')})/` },
  ),
);

module.exports = {
  forbidden: [
    mayNotImport('events-stand-alone', { path: '^events/' }, { path: '^(actors|projections|adapters|cli|spec)/' }),
    mayNotImport('actors-know-only-events', { path: '^actors/' }, { path: '^(projections|adapters|cli|spec)/' }),
    mayNotImport('projections-know-only-events', { path: '^projections/' }, { path: '^(actors|adapters|cli|spec)/' }),
    mayNotImport('adapters-below-cli', { path: '^adapters/' }, { path: '^(cli|spec)/' }),
    mayNotImport('cli-below-spec', { path: '^cli/' }, { path: '^spec/' }),
    ...adaptersImportDownward,
    mayNotImport('no-other-adapters', {}, { path: '^adapters/', pathNot: `^adapters/(${ADAPTERS.join('|')})/` }),
    mayNotImport('no-io-in-the-core', { path: '^(events|actors|projections)/' }, { dependencyTypes: ['core'] }),
    mayNotImport('nats-in-one-adapter', { pathNot: '^adapters/store/nats/' }, { path: '^node_modules/nats/' }),
    mayNotImport(
      'pages-know-only-the-api',
      { path: UI },
      { path: '^(actors|adapters)/', pathNot: [UI, '^adapters/client/web-api\\.ts$'] },
    ),
    mayNotImport('pages-run-only-in-browsers', { pathNot: UI }, { path: UI }),
    mayNotImport(
      'slave-loads-nothing-of-the-master',
      { path: '^cli/buildslave\\.ts$' },
      { path: '^(adapters/(master|services|store/(history|broker)|platform/config)|actors/master)/', reachable: true },
    ),
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
