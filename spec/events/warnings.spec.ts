import test from 'ava';
import { checkConfig } from '../../events/config/check.js';
import { configWarnings } from '../../events/config/warnings/warnings.js';

const shell = (command, more = {}) => ({ type: 'shell', command, ...more });
const builder = (name, more = {}) => ({ name, slaves: ['linux'], steps: [shell('true')], ...more });
const slave = (name, more = {}) => ({ name, password: 'pw', ...more });

function warningsOf(config) {
  const checked = checkConfig({ slaves: [slave('linux'), slave('mac')], builders: [builder('test')], ...config });
  if (checked.left) throw new Error(checked.left.join('\n'));
  return configWarnings(checked.right);
}

/** Each case is a title, a configuration, and the one warning that it gets, if any. */
function cases(...rows) {
  for (const [title, config, warning] of rows) {
    test(`${title} gets ${warning ? 'a' : 'no'} warning`, (t) => {
      const warnings = warningsOf(config);
      t.is(warnings.length, warning ? 1 : 0, warnings.join('\n'));
      if (warning) t.regex(warnings[0], warning);
      t.notRegex(warnings.join(), /hush/);
    });
  }
}

const running = (...steps) => ({ builders: [builder('test', { steps })] });
const command = (words, warning?) => [`the command ${JSON.stringify(words)}`, running(shell(words)), warning];

cases(
  command(['make test'], /^builders\[0\]\.steps\[0\]\.command: a list runs without a shell, so its first word/),
  command(['./configure --prefix=/usr', '-q'], /first word/),
  command(['CC=clang', 'make'], /see workdir and env/),
  command(['make', '&&', 'make', 'check'], /"&&" reaches the program as it is/),
  command(['ls', '$HOME/bin'], /"\$HOME\/bin" reaches/),
  command(['/opt/My Tools/cc', 'a b']),
  command(['sh', '-c', 'make && echo $HOME']),
  command(['cut', '-d', '|']),
  command('make test'),
  command('echo %(prop:branch)s', /command: %\(prop:branch\)s is not filled in.*interpolate/),
  command(['echo', '%(secret:key)s'], /command\[1\]: %\(secret:key\)s is not filled in/),
  command('echo %(got_revision)s', /%\(got_revision\)s is not filled in/),
  command(`python -c 'print("%(a)s" % b)'`),
  command({ interpolate: 'echo %(prop:branch)s %(prop:version)s %(prop:owners)s' }),
  command(['echo', { property: 'workername' }], /command\[1\]: nothing here sets .*did you mean "slavename"/),
  command({ interpolate: 'echo %(prop:gotRevision)s' }, /did you mean "got_revision"/),
  ['a misspelt condition', running(shell('true', { doStepIf: { property: 'brnach' } })), /did you mean "branch"/],
  ['a property of its own', { ...running(shell([{ property: 'workername' }])), properties: { workername: 1 } }],
  ['a blank in a variable', running(shell('true', { env: { A: '%(prop:a:-b)s' } })), /env\.A: %\(prop:a\)s/],
  [
    'a try builder without a checkout',
    { schedulers: [{ type: 'tryJobdir', name: 'try', builders: ['test'], jobdir: 'jobs' }] },
    /"test" would not test a try's patch/,
  ],
);

const checkout = (repourl) => ({ ...running({ type: 'git', repourl }), secrets: [{ name: 'token', env: 'TOKEN' }] });

cases(
  [
    "a login in a step's address",
    checkout('https://me:hush%21@host/a'),
    /repourl: this address holds a login.*secrets/,
  ],
  ['a login from a secret', checkout({ interpolate: 'https://me:%(secret:token)s@host/a' })],
  ['an ssh user', checkout('ssh://git@host/a')],
  ["a login in a poller's address", { changeSources: [{ type: 'gitPoller', repourl: 'https://me:hush@host/a' }] }],
  ['a token in a variable', running(shell('true', { env: { NPM_TOKEN: 'hush' } })), /env\.NPM_TOKEN: this looks like/],
  ["a token from the slave's variable", running(shell('curl https://$A:$B@host', { env: { TOKEN: '${A}' } }))],
  ['a password in a property', { properties: { dbPassword: 'hush' } }, /^properties\.dbPassword: /],
  ['a password with its line end', { debugPassword: 'hush\n' }, /^debugPassword: it ends in a line break/],
);

const poller = { type: 'gitPoller', repourl: 'https://host/a.git', project: 'cjson', branches: ['main', 'release/*'] };
const watching = (keys, ...others) => ({
  changeSources: [poller, ...others],
  schedulers: [{ type: 'anyBranch', name: 's', builders: ['test'], ...keys }],
});
const filter = (changeFilter, ...others) => watching({ changeFilter }, ...others);
const hook = { type: 'sendchange' };

cases(
  [
    'a project in another case',
    filter({ project: 'cJSON' }),
    /changeFilter\.project: .*"cjson", which "cJSON" does not/,
  ],
  ['the same beside sendchange', filter({ project: 'cJSON' }, hook), /"cjson", which "cJSON"/],
  [
    'a project that nothing gives',
    filter({ project: ['cjson', 'zlib'] }),
    /no change source gives the project "zlib"$/,
  ],
  ['a project that sendchange may give', filter({ project: 'zlib' }, hook)],
  ['a repository without .git', filter({ repository: 'https://host/a' }), /"https:\/\/host\/a.git", which/],
  ['a regex for the middle', filter({ project: { regex: 'json' } }), /matches from its start/],
  ['a filter that matches', filter({ project: 'cjson', category: null, codebase: '', branch: { regex: 'release/1' } })],
  ['a branch that is not polled', watching({ type: 'singleBranch', branch: 'master' }), /\.branch: no change source/],
  ['a branch under a polled glob', watching({ branches: ['main', 'release/2'] })],
  ['a glob as a branch', watching({ branches: ['release/*'] }), /"release\/\*" is compared letter for letter/],
  ['a nightly filter alone', watching({ type: 'nightly', fileIsImportant: ['a'] }), /without onlyIfChanged/],
  ['slave counts on a master lock', { locks: [{ name: 'db', maxCountForSlave: { mac: 2 } }] }, /without scope/],
);

const trigger = (name, more = {}) => ({ type: 'trigger', schedulerNames: [name], waitForFinish: true, ...more });

/** Each builder triggers the next and waits for it, unless its keys give it other steps. */
function chain(lock, ...links) {
  const names = ['a', 'b', 'c'].slice(0, links.length);
  return {
    locks: [{ name: 'db', ...lock }],
    schedulers: names.map((name) => ({ type: 'triggerable', name, builders: [name] })),
    builders: names.map((name, i) =>
      builder(name, { ...(names[i + 1] && { steps: [trigger(names[i + 1])] }), ...links[i] }),
    ),
  };
}
const locks = ['db'];

cases(
  [
    'a lock that the awaited builder needs',
    chain({}, { locks }, { locks }),
    /^builders\[0\]\.steps\[0\]: "a" holds the lock "db" while it waits for "b", which needs that lock/,
  ],
  [
    'a lock of two steps',
    chain({}, { steps: [trigger('b', { locks })] }, { steps: [shell('true', { locks })] }),
    /"db"/,
  ],
  ['a lock two triggers away', chain({}, { locks }, {}, { locks }), /"a" holds .* waits, through "b", for "c"/],
  ['a lock of an earlier step', chain({}, { steps: [shell('true', { locks }), trigger('b')] }, { locks })],
  ['a trigger that does not wait', chain({}, { locks, steps: [trigger('b', { waitForFinish: false })] }, { locks })],
  ['a lock with room for both', chain({ maxCount: 2 }, { locks }, { locks })],
  ['a lock with room for two of three', chain({ maxCount: 2 }, { locks }, { locks }, { locks }), /"a" holds.*"c"/],
  ['exclusive access', chain({ maxCount: 2 }, { locks }, { locks: [{ lock: 'db', access: 'exclusive' }] }), /"db"/],
  ['a slave lock on the only slave', chain({ scope: 'slave' }, { locks }, { locks }), /"db"/],
  [
    'a slave lock with more room there',
    chain({ scope: 'slave', maxCountForSlave: { linux: 2 } }, { locks }, { locks }),
  ],
  ['a slave lock with another slave', chain({ scope: 'slave' }, { locks }, { locks, slaves: ['linux', 'mac'] })],
  [
    'a slave lock on a pool',
    { ...chain({ scope: 'slave' }, { locks }, { locks }), slaves: [slave('linux', { pool: true })] },
  ],
  [
    'a slave with room for one',
    { ...chain({}, {}, {}), slaves: [slave('linux', { maxBuilds: 1 })] },
    /"a" can fill the slave/,
  ],
  ['a slave with room for two', { ...chain({}, {}, {}), slaves: [slave('linux', { maxBuilds: 2 })] }],
);
