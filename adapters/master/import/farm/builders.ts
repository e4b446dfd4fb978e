import { isFitForDirectory } from '../../../../events/config/build-directory.js';
import {
  Arguments,
  isFunction,
  isMade,
  isTable,
  listIn,
  nameOf,
  tableIn,
  textIn,
  unlessEmpty,
  Untranslatable,
} from '../old-values.js';
import type { Old, Recording } from '../recording.js';
import { environmentOf } from '../steps/command-steps.js';
import type { Surroundings } from '../steps/step-context.js';
import { claimsOf, translateStep } from '../steps/steps.js';
import { Templates } from '../steps/templates.js';
import type { Translation, Written } from '../translation.js';
import { propertiesIn } from './slaves.js';

interface Farm extends Pick<Surroundings, 'translation' | 'triggerables' | 'codebaseBranches'> {
  readonly images: ReadonlyMap<string, string>;
  readonly lastNumbers: Recording['lastNumbers'];
}

/** The name that the old file had for a list of steps, or for one step. */
export const OLD_NAMES = new WeakMap<object, string>();

/** Where a function decides, nothing is merged, which never loses a build. */
export function mergingIn(old: Old | undefined, place: string, translation: Translation): boolean | undefined {
  if (!isFunction(old)) return old == null ? undefined : Boolean(old);
  translation.task(
    place,
    `${nameOf(old)} cannot decide what is merged, so nothing is; set mergeRequests if you want that`,
  );
  return false;
}

function stepsOf(factory: Old | undefined, surroundings: Omit<Surroundings, 'workdir'>): Written[] {
  const { translation } = surroundings;
  const place = isMade(factory) ? factory.place : '';
  const todo = (what: string): Written[] => (
    translation.task(place, what),
    [{ type: 'todo', what: `${place}: ${what}` }]
  );
  if (!isMade(factory) || !factory.lineage.includes('BuildFactory')) {
    return todo(`the factory ${nameOf(factory)} has no counterpart; list its steps`);
  }
  const { workdir, steps: old } = factory.keywords;
  if (typeof workdir !== 'string') return todo("the factory's workdir is computed; give each step a workdir");
  const steps = listIn(old).flatMap((made) => {
    const written = translation.counting('steps', () => translateStep(made, { ...surroundings, workdir }));
    if (isMade(made) && made.variable && written.length === 1) OLD_NAMES.set(written[0] ?? {}, made.variable);
    return written;
  });
  if (factory.variable) OLD_NAMES.set(steps, factory.variable);
  return steps.length > 0 ? steps : [{ type: 'properties', name: 'nothing', set: {} }];
}

function translateBuilder(args: Arguments, { images, lastNumbers, ...farm }: Farm): Written {
  const { translation } = farm;
  const { place } = args;
  const name = textIn(args.take('name'));
  const attempt = <A>(translate: () => A): A | undefined =>
    translation.attempt(place, `the builder ${name}`, translate);
  const slaves = [
    ...new Set(['workername', 'workernames', 'slavename', 'slavenames'].flatMap((key) => args.texts(key) ?? [])),
  ];
  const masterDirectory = args.text('builddir') ?? name.replace(/[\t !"#$%&'()*+,./:;<=>?@[\\\]^{|}~]/g, '_');
  const builddir = args.text('workerbuilddir', 'slavebuilddir') ?? masterDirectory;
  if (!isFitForDirectory(builddir)) {
    translation.differs(
      place,
      `The builder ${name} cannot keep the directory ${builddir}, and gets one from its name.`,
    );
  }
  const [image, otherImage] = new Set(slaves.map((slave) => images.get(slave)));
  if (slaves.some((slave) => images.get(slave) !== image)) {
    translation.task(
      place,
      `the builder ${name} ran in several images; give it one container, or make a builder for each`,
    );
  }
  const old = args.take('properties');
  const properties = unlessEmpty({
    ...propertiesIn(args.take('defaultProperties'), place, translation),
    ...propertiesIn(old, place, translation),
  });
  const templates = new Templates(translation, place);
  const env = attempt(() => {
    const table = environmentOf(args.take('env'), templates);
    if (templates.computed.size > 0) {
      throw new Untranslatable(
        'its env is computed, and is left out; set properties in a function step, and use those',
      );
    }
    return table;
  });
  const last = typeof lastNumbers === 'string' ? undefined : (lastNumbers[name] ?? lastNumbers[masterDirectory]);
  const builder = {
    ...{
      name,
      description: attempt(() => args.text('description')),
      tags: unlessEmpty([...(args.texts('tags') ?? []), ...(args.texts('category') ?? [])]),
      slaves,
    },
    builddir: builddir !== name && isFitForDirectory(builddir) ? builddir : undefined,
    firstNumber: last ? last + 1 : undefined,
    container: image && !otherImage ? { image } : undefined,
    mergeRequests: mergingIn(args.take('collapseRequests', 'mergeRequests'), place, translation),
    ...{ locks: attempt(() => claimsOf(args.take('locks'), translation)), env, properties },
  };
  const factory = args.take('factory');
  translation.finish(args, `the builder ${name}`);
  return { ...builder, steps: stepsOf(factory, { ...farm, properties: isTable(old) ? old.entries : {} }) };
}

export function translateBuilders(old: Old | undefined, farm: Farm): Written[] {
  const all = listIn(old).map((builder) =>
    isMade(builder)
      ? new Arguments(builder, 'name workername workernames builddir workerbuilddir factory')
      : Arguments.of(tableIn(builder), ''),
  );
  // A step must know of every list before it is translated.
  for (const builder of listIn(old).filter(isMade)) {
    propertiesIn(builder.keywords.properties, builder.place, farm.translation);
  }
  const { translation } = farm;
  const translate = (args: Arguments): Written | undefined =>
    translation.attempt(args.place, 'a builder', () => translateBuilder(args, farm));
  return all.flatMap<Written>((args) => translation.counting('builders', () => translate(args)) ?? []);
}
