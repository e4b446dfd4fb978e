// ava's `test` for specs that share a process: tests run one at a time, and each title starts with its spec's name.
import { pathToFileURL } from 'node:url';
import ava from 'ava';

/** In a shared process these would apply to the tests of every other spec as well. */
const FILE_WIDE = ['only', 'beforeEach', 'afterEach'];

const declarations: (() => void)[] = [];
let name = '';

/** ava starts in the turn after the first declaration, so none is passed on until every spec is loaded. */
export async function declareAll(specs: string[]) {
  for (const spec of specs) {
    name = spec.replace(/^spec\/|\.spec\.ts$/g, '').replaceAll('/', ' › ');
    const before = declarations.length;
    await import(pathToFileURL(spec).href);
    if (declarations.length === before) throw new Error(`${spec} declares no test`);
  }
  for (const declare of declarations) declare();
  declarations.push = () => {
    throw new Error('tests must be declared while their spec is loaded');
  };
}

/** Each test to come awaits this one, and so would be a line in its stack traces. V8 stops at a promise with two takers. */
function withOwnStack(body) {
  return (...args) => {
    const outcome = Promise.resolve().then(() => body(...args));
    outcome.catch(() => {});
    return outcome;
  };
}

function gathering(declare) {
  return new Proxy(declare, {
    apply(_, __, [first, ...rest]) {
      if (typeof first !== 'string') return void declarations.push(() => declare(first, ...rest));
      const title = `${name} › ${first}`;
      if (typeof rest[0] === 'function') rest[0] = withOwnStack(rest[0]);
      declarations.push(() => declare(title, ...rest));
    },
    get(_, key: string) {
      if (FILE_WIDE.includes(key)) throw new Error(`${name}: test.${key} works only when the spec runs by itself`);
      if (key === 'serial') return gathering(declare);
      return declare[key] ? gathering(declare[key]) : ava[key];
    },
  });
}

export default gathering(ava.serial);
