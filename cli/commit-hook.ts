// `buildbot sendchange` as a program of its own. Each commit waits for it, and this is under half of the code to load.
import { run } from './shared/program.js';

void run({ name: 'buildbot', summary: '', commands: { sendchange: () => import('./buildbot/sendchange.js') } });
