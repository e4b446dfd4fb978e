import { StatusTarget } from '../../../../events/config/status.js';
import { Arguments, ifGiven, isMade, isTable, listIn, textIn, unlessEmpty } from '../old-values.js';
import type { Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { endpointIn, translateParts, type PartClass } from './parts.js';
import { newPassword, type OldSecrets } from './secrets.js';
import { FORCING, hooksIn } from './web.js';

const IRC_MODES: Readonly<Record<string, string>> = {
  ...{ finished: 'all', success: 'passing', failure: 'failing', warnings: 'warnings' },
  ...{ exception: 'exception', cancelled: 'cancelled', problem: 'problem' },
};

const oneOrSeveral = (modes: readonly string[]): unknown => {
  const distinct = modes.includes('all') ? ['all'] : [...new Set(modes)];
  return distinct.length === 1 ? distinct[0] : distinct;
};

export function translateReporters(
  old: readonly Old[],
  builders: readonly Written[],
  secrets: OldSecrets,
  translation: Translation,
): { reporters: Written[]; hooks: Written[] } {
  const hooks: Written[] = [];
  /** Since Buildbot 2.9, a reporter's first generator says which builds it tells of. */
  function withRules(args: Arguments, translate: (rules: Arguments) => Written): Written {
    const [generator, ...others] = listIn(args.take('generators')).filter(isMade);
    for (const { name, place } of others) {
      translation.task(place, `${name}: a notifier has one rule, so this is left out; add another notifier for it`);
    }
    const rules = generator ? new Arguments(generator, 'mode') : args;
    const [names, tags] = [rules.texts('builders'), rules.texts('tags', 'categories')];
    const isTagged = (builder: Written): boolean =>
      ((builder.tags ?? []) as string[]).some((tag) => tags?.includes(tag));
    const chosen = builders.filter(
      (builder) => (names?.includes(builder.name as string) ?? true) && (!tags || isTagged(builder)),
    );
    const written = { ...translate(rules), builders: (names ?? tags) && chosen.map(({ name }) => name) };
    if (generator) translation.finish(rules, generator.name);
    return written;
  }

  function mail(args: Arguments, rules: Arguments): Written {
    const mode = rules.take('mode') ?? ['failing', 'passing', 'warnings'];
    const [host = 'localhost', port = '25'] = [args.text('relayhost'), args.text('smtpPort')];
    const [isImplicit, upgrades, user] = [args.flag('useSmtps'), args.flag('useTls'), args.text('smtpUser')];
    return {
      ...{
        type: 'mail',
        from: args.text('fromaddr'),
        server: `${host}:${port}` === 'localhost:25' ? undefined : `${host}:${port}`,
      },
      ...{ tls: isImplicit ? 'implicit' : upgrades ? 'starttls' : undefined, user },
      password: ifGiven(args.take('smtpPassword'), (password) => secrets.passwordIn(password)),
      // By itself, this word means failures too.
      mode: oneOrSeveral(mode === 'warnings' ? ['failing', 'warnings'] : listIn(mode).map(textIn)),
      ...{ extraRecipients: unlessEmpty(args.texts('extraRecipients') ?? []), lookup: args.text('lookup') },
      sendToInterestedUsers: args.flag('sendToInterestedUsers') === false ? false : undefined,
    };
  }

  function irc(args: Arguments): Written {
    const given = args.take('notify_events');
    const events = isTable(given)
      ? Object.keys(given.entries).filter((event) => given.entries[event])
      : listIn(given).map(textIn);
    translation.differs(
      args.place,
      'The IRC bot tells when builds end, and any change of result stands for all. It takes no orders.',
    );
    args.take('allowForce', 'allowShutdown', 'authz');
    return {
      ...{
        type: 'irc',
        server: `${args.text('host')}:${args.text('port') ?? 6667}`,
        nick: args.text('nick'),
        tls: args.flag('useSSL') || undefined,
      },
      password: ifGiven(args.take('password'), (password) => secrets.passwordIn(password)),
      channels: listIn(args.take('channels')).map((channel) =>
        textIn(isTable(channel) ? channel.entries.channel : channel).replace(/^(?![#&])/, '#'),
      ),
      mode: oneOrSeveral(
        (unlessEmpty(events.filter((event) => event !== 'started')) ?? ['change']).map(
          (event) => IRC_MODES[event] ?? 'change',
        ),
      ),
    };
  }

  const forge = (type: string, positional: string, api: string): PartClass => [
    positional,
    (args) =>
      withRules(args, () => {
        const context = args.take('context');
        if (context != null && !JSON.stringify(context).includes('"buildbot/%(prop:buildername)s"')) {
          translation.task(
            args.place,
            'a commit status is now named buildbot/BUILDER; change the checks that your branches require',
          );
        }
        const apiUrl = args.text('baseURL')?.replace(/\/*$/, api);
        return { type, token: secrets.passwordIn(args.take('token')), apiUrl };
      }),
  ];

  const classes: Record<string, PartClass> = {
    MailNotifier: ['fromaddr mode', (args) => withRules(args, (rules) => mail(args, rules))],
    IRC: ['host nick channels', (args) => withRules(args, () => irc(args))],
    GitHubStatusPush: forge('githubStatus', 'token', ''),
    GitLabStatusPush: forge('gitlabStatus', 'token', '/api/v4'),
    GiteaStatusPush: forge('giteaStatus', 'baseURL token', '/api/v1'),
    HttpStatusPush: [
      'serverUrl',
      (args) => {
        translation.task(
          args.place,
          'a webhook has another body than HttpStatusPush; change its receiver as notifiers.md says',
        );
        return withRules(args, () => ({ type: 'webhook', url: args.text('serverUrl'), secret: newPassword() }));
      },
    ],
    WebStatus: [
      'http_port',
      (args) => {
        const { host, port } = endpointIn(args.text('http_port') ?? '');
        args.take('allowForce', 'authz');
        translation.differs(args.place, FORCING);
        hooks.push(...hooksIn(args.take('change_hook_dialects'), secrets, translation));
        return { type: 'web', listen: `${host}:${port}` };
      },
    ],
    PBListener: [
      '',
      (args) => (translation.differs(args.place, 'statuslog and statusgui now use the listen address.'), null),
    ],
    Prometheus: [
      '',
      (args) => (
        translation.differs(args.place, 'Metrics are at /metrics of the web status, under other names.'),
        null
      ),
    ],
  };
  const reporters = translateParts(
    old,
    { name: 'reporters', classes, codec: StatusTarget, advice: 'have a webhook call a program of yours' },
    translation,
  );
  // Two notifiers of one type need different names.
  const named = reporters.map((reporter, i) => {
    const earlier = reporters.slice(0, i).filter(({ type }) => type === reporter.type).length;
    return earlier === 0 || reporter.type === 'web'
      ? reporter
      : { type: reporter.type, name: `${reporter.type as string}${earlier + 1}`, ...reporter };
  });
  return { reporters: named, hooks };
}
