// What to say of the keys and types that people bring from Buildbot. Each table's names are in lower case, without "_".
import { didYouMean, spellingOf, suggest } from './suggestions.js';

/** Each of our keys, and Buildbot's for it. */
const KEYS = {
  apiUrl: 'baseurl',
  branch: 'defaultbranch',
  builders: 'buildernames builder',
  builddir: 'workerbuilddir slavebuilddir',
  changeSources: 'changesource',
  command: 'commands cmd run script',
  db: 'dburl',
  extraRecipients: 'recipients to',
  files: 'workersrc slavesrc workersrcs mastersrc',
  from: 'fromaddr',
  listen: 'port protocols slaveportnum httpport',
  mergeRequests: 'collapserequests',
  module: 'cvsmodule',
  name: 'workername slavename',
  parameters: 'params',
  password: 'passwd smtppassword',
  pollInterval: 'interval',
  repourl: 'svnurl baseurl cvsroot p4port url repository repo',
  retention: 'buildhorizon loghorizon changehorizon',
  schedulerNames: 'schedulers',
  secrets: 'secretsproviders',
  server: 'host port relayhost smtpport',
  slaves: 'workers workernames workername slavenames slavename',
  maxCountForSlave: 'maxcountforworker',
  status: 'services www reporters',
  steps: 'factory',
  tls: 'usessl usetls usesmtps',
  url: 'buildboturl serverurl',
  user: 'username smtpuser',
  userManager: 'usermanagers',
  users: 'userpass',
  workdir: 'dir cwd',
};

/** For keys that have no counterpart where they stand. */
const ADVICE = {
  'env belongs to a builder, or to a step that runs a program': 'env environment',
  'workdir belongs to each step': 'workdir',
  'one port, which listen names at the top level, serves slaves, changes and tries': 'port',
  'this belongs to the { type: "web" } entry of status': 'title projectname buildboturl',
  'a builder or a step has one description, so leave it out': 'descriptiondone descriptionsuffix',
  'only toMaster and fromMaster steps have a path on the master': 'masterdest workerdest slavedest',
  'give each checkout a codebase': 'codebases',
  'use an extract step': 'extractfn',
  'give --usepty to "buildslave create-slave"': 'usepty',
  'give the step retry: { count }': 'retryfetch clobberonfailure',
  'functions cannot decide this; use priority, maxBuilds or locks':
    'nextworker nextslave nextbuild canstartbuild prioritizebuilders',
  'Buildloom has no such setting, so leave it out':
    'category buildbotnetusagedata titleurl projecturl caches shallow progress ' +
    'pollatlaunch notifyonmissing missingtimeout keepaliveinterval messageformatter ' +
    'wantstdout wantstderr getdescription multimaster manhole',
};

/** Each of our types, and Buildbot's classes for it. */
const TYPES = {
  shell: 'shellcommand configure compile test',
  setProperty: 'setpropertyfromcommand',
  upload: 'fileupload directoryupload multiplefileupload',
  download: 'filedownload',
  sequence: 'shellsequence',
  masterShell: 'mastershellcommand',
  directory: 'makedirectory removedirectory copydirectory',
  text: 'stringdownload',
  hg: 'mercurial',
  mtn: 'monotone',
  sendchange: 'pbchangesource',
  mail: 'mailnotifier email',
  webhook: 'httpstatuspush',
  web: 'www webstatus',
  listener: 'pblistener',
  slave: 'worker',
};

const entriesFor = (table: Readonly<Record<string, string>>, word: string): string[] =>
  Object.keys(table).filter((entry) => table[entry]?.split(' ').includes(spellingOf(word)));

/** The end of the message about an unknown key. */
export function adviceOnKey(key: string, known: readonly string[]): string {
  const respelt = known.find((name) => spellingOf(name) === spellingOf(key));
  const ours = respelt ?? entriesFor(KEYS, key).find((name) => known.includes(name));
  if (ours !== undefined) return didYouMean(ours);
  const [advice] = entriesFor(ADVICE, key);
  return advice === undefined ? suggest(key, known) : `; ${advice}`;
}

/** The end of the message about a type, or another word, that is not among the choices. */
export function adviceOnWord(word: string, known: readonly string[]): string {
  const ours = entriesFor(TYPES, word).find((name) => known.includes(name));
  return ours === undefined ? suggest(word, known) : didYouMean(ours);
}
