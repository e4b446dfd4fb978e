/** The addresses of the web status's pages. People keep them, so they do not change. */
export const pages = {
  home: '/',
  builders: '/builders',
  builds: '/builds',
  waterfall: '/waterfall',
  changes: '/changes',
  queue: '/queue',
  slaves: '/slaves',
  tries: '/tries',
  login: '/login',
  account: '/account',
  slave: (slave: string): string => `/slaves/${encodeURIComponent(slave)}`,
  builder: (builder: string): string => `/builders/${encodeURIComponent(builder)}`,
  build: ({ builder, number }: { builder: string; number: number }): string =>
    `${pages.builder(builder)}/builds/${number}`,
  tests: (builder: string): string => `${pages.builder(builder)}/tests`,
  test: (builder: string, { step, test }: { step?: string; test: string }): string =>
    `${pages.tests(builder)}/runs?${new URLSearchParams({ ...(step && { step }), test }).toString()}`,
  change: (change: number): string => `/changes/${change}`,
  try: (job: number): string => `/tries/${job}`,
};
