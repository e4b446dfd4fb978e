import test from 'ava';

/** Sets something up once for a file's tests. `setUp` may call `teardown`, which ava's own hooks may not. */
export function shared<A extends object>(setUp: (t) => Promise<A>): A {
  const [fixture, teardowns] = [{} as A, [] as (() => unknown)[]];
  test.before(async () => void Object.assign(fixture, await setUp({ teardown: (end) => teardowns.unshift(end) })));
  test.after.always(async () => {
    for (const end of teardowns) await end();
  });
  return fixture;
}
