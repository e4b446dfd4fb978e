import type { Program } from '../shared/program.js';

export const buildslave: Program = {
  name: 'buildslave',
  summary: 'Run a slave, which does the builds that a master hands out.',
  commands: {
    'create-slave': () => import('./create-slave.js'),
    'upgrade-slave': () => import('./upgrade-slave.js'),
    start: () => import('./start.js'),
    run: () => import('./run.js'),
    stop: () => import('./stop.js'),
    restart: () => import('./restart.js'),
    prune: () => import('./prune.js'),
    completion: async () => ({ default: (await import('../manual/completion.js')).completionOf(buildslave) }),
  },
};
