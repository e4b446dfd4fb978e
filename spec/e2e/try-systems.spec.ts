import { join } from 'node:path';
import { bzrDriver } from '../adapters/vcs/drivers/bzr.js';
import { cvsDriver } from '../adapters/vcs/drivers/cvs.js';
import { darcsDriver } from '../adapters/vcs/drivers/darcs.js';
import { editInEveryWay } from '../adapters/vcs/drivers/edits.js';
import { gitDriver } from '../adapters/vcs/drivers/git.js';
import { hgDriver } from '../adapters/vcs/drivers/hg.js';
import { mtnDriver } from '../adapters/vcs/drivers/mtn.js';
import { p4Driver } from '../adapters/vcs/drivers/p4.js';
import { svnDriver } from '../adapters/vcs/drivers/svn.js';
import { needs } from '../support/needs.js';
import { snapshotOf } from '../support/trees.js';
import { tryFarm } from '../support/try.js';

for (const driver of [gitDriver, svnDriver, cvsDriver, hgDriver, bzrDriver, darcsDriver, mtnDriver, p4Driver]) {
  needs('git', ...driver.programs).serial(
    `${driver.vc}: after try --wait, the slave's tree is the developer's`,
    async (t) => {
      const { project, overPb, runTry, assertSameTrees } = await tryFarm(t, {
        driver,
        firstCommit: (project) => editInEveryWay(driver, project),
      });
      const before = snapshotOf(project.tree);
      const { code, output } = await runTry([...overPb, '--wait'], { cwd: join(project.tree, 'sub') });
      t.is(code, 0, output);
      assertSameTrees();
      t.deepEqual(snapshotOf(project.tree), before);
    },
  );
}
