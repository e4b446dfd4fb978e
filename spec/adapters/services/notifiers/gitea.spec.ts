import { eventually, startGitea } from '../../../support/gitea.js';
import { needs } from '../../../support/needs.js';
import { reportedBuilds, startNotifier } from '../../../support/notices.js';

needs('gitea', 'git')(
  'a commit that Gitea lacks holds up no other, and gets its status once it is there',
  async (t) => {
    const gitea = await startGitea(t);
    const app = await gitea.addRepository('app');
    const known = app.commit({ a: '' });
    app.git('push', 'origin', 'main');
    const unpushed = app.commit({ b: '' });
    const target = { type: 'giteaStatus', apiUrl: `${gitea.url}/api/v1`, token: await gitea.tokenOf() };
    const builds = reportedBuilds(target, { repository: app.repourl });
    builds.start({ revision: unpushed }).end('failure');
    builds.start({ revision: known }).end('success');
    const { places } = startNotifier(t, builds);
    const reaches = (commit, state) =>
      eventually(
        state,
        async () => (await gitea.api('GET', `${app.apiPath}/commits/${commit}/status`)).state === state,
      );

    await reaches(known, 'success');
    t.regex(builds.logged[0], /^cannot deliver the notice of test\/1.*HTTP 500.*a commit that it lacks$/);
    t.like(places.at(-1), { through: 1, ahead: { behind: [{ topic: `${unpushed} in alice/app`, through: 1 }] } });
    app.git('push', 'origin', 'main');
    await reaches(unpushed, 'failure');

    await gitea.addUser('reader');
    const readOnly = reportedBuilds({ ...target, token: await gitea.tokenOf('reader') }, { repository: app.repourl });
    readOnly.start({ revision: known });
    await readOnly.flush();
    t.regex(readOnly.logged[0], /HTTP 403.*its user may write to the repository$/);
  },
);
