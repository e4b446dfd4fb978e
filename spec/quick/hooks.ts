import type { ResolveHook } from 'node:module';

const TEST = new URL('test.ts', import.meta.url).href;

/** A spec that imports ava gets test.ts. */
export const resolve: ResolveHook = (specifier, context, next) =>
  next(specifier === 'ava' && context.parentURL !== TEST ? TEST : specifier, context);
