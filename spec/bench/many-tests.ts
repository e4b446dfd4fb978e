import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { Client } from '../../adapters/client/client.js';
import { factsAfter } from '../../adapters/client/fact-feed.js';
import { Consequences } from '../../events/inputs.js';
import { Usage } from '../../events/queries.js';
import { shell, TestFarm } from '../support/farm.js';
import { forceCommand } from '../support/simulated-master.js';
import { median, tidily, timed } from './tools.js';

/** Names like a large Java project's, times that vary, and one flaky test, which makes the master read every list. */
function reportOf(tests: number) {
  const cases = Array.from({ length: tests }, (_, i) => {
    const names = `classname="org.example.module${i % 97}.Service${Math.floor(i / 20)}Test" name="handlesCase${(i * 7919) % 10007}"`;
    return `<testcase ${names} time="${(((i * 104729) % 997) / 1000).toFixed(3)}">${i === 0 ? '<flakyFailure/>' : ''}</testcase>`;
  });
  return `<testsuite name="all">${cases.join('\n')}</testsuite>`;
}

/** Each build is forced as the one before it ends, while the master examines that one's tests. */
export const manyTests = (tests: number, builds: number) =>
  tidily(async (t) => {
    const farm = await TestFarm.launch(t, (farm) => ({
      debugPassword: 'pw',
      builders: [
        {
          name: 'test',
          slaves: ['linux'],
          steps: [shell(['cp', farm.path('report.xml'), '.']), { type: 'junit', files: 'report.xml' }],
        },
      ],
    }));
    writeFileSync(farm.path('report.xml'), reportOf(tests));
    const client = await Client.open(farm.address, { role: 'debug', name: 'debug', password: 'pw' });
    const reader = await Client.open(farm.address, { role: 'status', name: 'statusClient', password: 'clientpw' });
    t.teardown(() => Promise.all([client.close(), reader.close()]));
    let onEnd = () => {};
    const following = factsAfter(reader, 0).subscribe(({ type }) => type === 'build.finished' && onEnd());
    const decisions: number[] = [];
    for (let number = 1; number <= builds; number++) {
      const ended = new Promise<void>((resolve) => (onEnd = resolve));
      decisions.push(await timed(() => client.send(forceCommand('test', { revision: `r${number}` }), Consequences)));
      await ended;
    }
    following.unsubscribe();
    const { streams, historyBytes } = await reader.ask({ type: 'usage.read' }, Usage);
    const bytesIn = (name: string) =>
      streams.reduce((sum, { stream, bytes }) => sum + (stream.startsWith(name) ? bytes : 0), 0);
    const listMs = await timed(async () => {
      const rows = JSON.parse((await farm.ask('tests', ['test', '--json'])).stdout);
      assert.equal(rows.length, tests);
      assert.ok(rows[0].flaky);
    });
    return {
      journalKb: bytesIn('JOURNAL') / builds / 1000,
      historyKb: historyBytes / builds / 1000,
      logsKb: bytesIn('LOG') / builds / 1000,
      earlyDecisionMs: median(decisions.slice(0, builds / 10)),
      lateDecisionMs: median(decisions.slice(-builds / 10)),
      slowestDecisionMs: Math.max(...decisions),
      listMs,
    };
  });
