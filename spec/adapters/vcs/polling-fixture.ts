// A poller on a real repository, delivering to the master's real loop.
import { mkdirSync, rmSync } from 'node:fs';
import type { ExecutionContext } from 'ava';
import { PollerWorkspace } from '../../../adapters/services/pollers/poll-workspace.js';
import { poll } from '../../../adapters/services/pollers/poll.js';
import { ChangeSources, pollerIdOf, pollersAmong } from '../../../events/config/change-sources.js';
import { decode } from '../../../events/decode.js';
import { Sandbox } from '../../support/sandbox.js';
import { given, valueOf } from '../../support/simulated-master.js';

export async function polling<Repository extends { repourl: string }>(
  t: ExecutionContext,
  type: string,
  create: (root: string) => Repository,
) {
  const box = new Sandbox(t);
  const repository = create(box.root);
  const master = await given({ schedulers: [] });
  mkdirSync(box.path('master'));
  let settings = {};
  const delivered = [];
  const open = () => {
    const [poller] = pollersAmong(valueOf(decode(ChangeSources, [{ type, repourl: repository.repourl, ...settings }])));
    return {
      poller,
      id: pollerIdOf(poller),
      site: new PollerWorkspace(poller, box.path('master'), new AbortController().signal),
    };
  };

  /** Polls once, and gives the changes that came of it. The master dies after `batches` deliveries. */
  async function changes(batches = Infinity) {
    const { poller, id, site } = open();
    const before = master.all('change.added').length;
    delivered.length = 0;
    const { topRank } = master.loop.farm.commits;
    const death = new Error('killed');
    await poll(poller, site, {
      mark: () => master.loop.farm.marks.get(id) ?? null,
      confirm: (tips) => master.submit({ type: 'poll.confirm', tips, topRank }),
      async deliver(since, mark, changes) {
        if (batches-- === 0) throw death;
        delivered.push(...changes);
        await master.submit({ type: 'poll.deliver', poller: id, since, mark, changes });
        t.false('refused' in master.answer);
      },
    }).catch((error) => (error === death ? master.restart() : Promise.reject(error)));
    return master.all('change.added').slice(before);
  }

  return {
    ...repository,
    master,
    changes,
    /** What the last poll gave the master, which may know some of it already. */
    delivered,
    /** Polls once, and gives the message and the files of each commit that the poller told of. */
    async told() {
      await changes();
      return delivered.map(({ comments, files }) => `${comments} [${files}]`);
    },
    setMark: (mark: object) => {
      const { id } = open();
      const since = master.loop.farm.marks.get(id) ?? null;
      return master.submit({ type: 'poll.deliver', poller: id, since, mark, changes: [] });
    },
    news: async (batches?: number) => (await changes(batches)).map(({ branch, comments }) => `${branch}: ${comments}`),
    configure: (next: object) => void (settings = next),
    mirror: () => open().site.mirror,
    dropMirror: () => rmSync(box.path('master', 'pollers'), { recursive: true }),
  };
}
