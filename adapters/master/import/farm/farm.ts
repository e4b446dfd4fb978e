// The top level of an old configuration.
import * as E from 'fp-ts/lib/Either.js';
import { StatusTarget } from '../../../../events/config/status.js';
import { Arguments, isMade, listIn, nameOf, tableIn, textIn, unlessEmpty } from '../old-values.js';
import type { Recording } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { mergingIn, translateBuilders } from './builders.js';
import { translateChangeSources } from './change-sources.js';
import { endpointIn } from './parts.js';
import { translateReporters } from './reporters.js';
import { translateSchedulers } from './schedulers.js';
import { newPassword, OldSecrets } from './secrets.js';
import { propertiesIn, translateSlaves } from './slaves.js';
import { WebTranslation } from './web.js';

const USUAL_ENDPOINT = { host: '0.0.0.0', port: 9989 };

function gatewayIn(args: Arguments, translation: Translation): typeof USUAL_ENDPOINT {
  const endpoint = translation.attempt('', 'the port for workers', () => {
    const port = args.take('slavePortnum', 'workerPortnum') ?? tableIn(tableIn(args.take('protocols')).pb).port;
    return port == null ? undefined : endpointIn(textIn(port));
  });
  return endpoint ?? USUAL_ENDPOINT;
}

function retentionIn(args: Arguments, translation: Translation): Written | undefined {
  if (args.take('buildHorizon', 'logHorizon') != null) {
    translation.differs(
      '',
      'Logs are removed by age or size and not by count, so all are kept until you set retention.',
    );
  }
  let maxAge: unknown;
  for (const configurator of listIn(args.take('configurators'))) {
    if (isMade(configurator) && configurator.lineage[0] === 'JanitorConfigurator') {
      maxAge = new Arguments(configurator, 'logHorizon').data('logHorizon');
    } else translation.task('', `${nameOf(configurator)} has no counterpart; add what it configured by hand`);
  }
  return maxAge ? { logs: { maxAge } } : undefined;
}

export function translateFarm({ config, lastNumbers }: Recording, translation: Translation): Written {
  const args = Arguments.of(tableIn(config), '');
  const secrets = new OldSecrets(args.take('secretsProviders'), translation);
  const gateway = gatewayIn(args, translation);
  // The old port stays with the hooks, so the slaves get one nearby that the old file does not mention.
  let port = gateway.port + 1;
  for (const old = JSON.stringify(config); new RegExp(`\\b${port}\\b`).test(old);) port++;
  const notePort = (own: Arguments): void => {
    const other = own.text('port');
    if (other !== undefined && endpointIn(other).port !== gateway.port) {
      translation.task(own.place, `the port ${other} is no longer served; point its clients at ${gateway.port}`);
    }
  };
  args.take('db', 'db_url');
  if (typeof lastNumbers === 'string') {
    translation.task('', `build numbers start again, since ${lastNumbers}; give each builder a firstNumber`);
  }

  const properties = propertiesIn(args.take('properties'), '', translation);
  const { slaves, images } = translateSlaves(args.take('workers', 'slaves'), secrets, translation);
  const sources = { sources: args.take('change_source', 'sources'), generator: args.take('codebaseGenerator') };
  const changeSources = translateChangeSources(sources, secrets, translation, notePort);
  const { schedulers, codebaseBranches, triggerables } = translateSchedulers(
    args.take('schedulers'),
    secrets,
    translation,
    notePort,
  );
  const builders = translateBuilders(args.take('builders'), {
    translation,
    triggerables,
    codebaseBranches,
    images,
    lastNumbers,
  });
  const web = new WebTranslation(
    secrets,
    translation,
    `${gateway.host.replace('0.0.0.0', '127.0.0.1')}:${port}`,
  ).translate(args.take('www'));
  const { reporters, hooks } = translateReporters(
    [...listIn(args.take('services')), ...listIn(args.take('status'))],
    builders,
    secrets,
    translation,
  );

  const [title, url] = [args.text('title', 'projectName'), args.text('buildbotURL')];
  const isFit = E.isRight(StatusTarget.decode({ type: 'web', url }));
  if (!isFit) translation.leaveOut('', 'buildbotURL');
  const named = (target: Written): Written =>
    target.type === 'web' ? { ...target, title, url: isFit ? url : undefined } : target;
  const { onMaster, locks, oldBasedir } = translation;
  const farm = {
    listen: `${gateway.host}:${port}`,
    pbGateway: { listen: `${gateway.host}:${gateway.port}` },
    slaves,
    changeSources: unlessEmpty([...changeSources, ...web.hooks, ...hooks]),
    ...{
      schedulers: unlessEmpty(withKnownUpstreams(schedulers, translation)),
      builders,
      locks: unlessEmpty([...locks.values()]),
      properties,
    },
    mergeRequests: mergingIn(args.take('collapseRequests', 'mergeRequests'), '', translation) && undefined,
    secrets: unlessEmpty(secrets.entries()),
    onMaster: onMaster
      ? {
          workdir: oldBasedir,
          directories: unlessEmpty([...onMaster.directories]),
          commands: onMaster.commands || undefined,
        }
      : undefined,
    retention: retentionIn(args, translation),
    status: [{ type: 'listener', password: newPassword() }, ...(web.site ? [web.site] : []), ...reporters].map(named),
    ...{ roles: web.roles, userManager: web.userManager, debugPassword: args.text('debugPassword') ?? newPassword() },
  };
  if (onMaster) {
    translation.differs('', 'Steps on the master still work in the old base directory, which onMaster names.');
  }
  translation.finish(args, 'the configuration');
  return farm;
}

/** A scheduler whose upstream was left out would be refused. */
function withKnownUpstreams(schedulers: readonly Written[], translation: Translation): Written[] {
  const orphan = schedulers.find(
    ({ upstream }) => upstream !== undefined && !schedulers.some(({ name }) => name === upstream),
  );
  if (!orphan) return [...schedulers];
  translation.task('', `the scheduler ${orphan.name as string} is left out with its upstream; add both`);
  return withKnownUpstreams(
    schedulers.filter((scheduler) => scheduler !== orphan),
    translation,
  );
}
