// Schedulers that would never take the changes that they were written for.
import picomatch from 'picomatch';
import { withoutUrlLogin } from '../../urls.js';
import type { Match } from '../change-filter.js';
import { matchesFromStart } from '../conditions.js';
import type { Config } from '../config.js';
import { type Scheduler, schedulersOf } from '../schedulers.js';
import { spellingOf, suggest } from '../suggestions.js';

type Field = (typeof FIELDS)[number];
type Source = Config['changeSources'][number];

const FIELDS = ['branch', 'project', 'repository', 'category', 'codebase'] as const;

/** The values that a source's changes have in a field, with globs among the branches. Null if they can have any. */
function valuesFrom(source: Source, field: Field): readonly (string | null)[] | null {
  if (source.type === 'sendchange') return null;
  if (field !== 'branch' && field !== 'repository') return [source[field]];
  if (!('repourl' in source)) return null;
  if (field === 'repository') return [withoutUrlLogin(source.repourl)];
  return source.branches === true ? null : source.branches;
}

const isGlob = (name: string | null): boolean => name?.includes('*') ?? false;

const loosely = (value: string): string => spellingOf(value.replace(/^refs\/heads\/|(\.git)?\/?$/g, ''));

function* unmatched(sources: readonly Source[], field: Field, match: Match): Iterable<string> {
  const given = sources.map((source) => valuesFrom(source, field));
  const areAllKnown = given.length > 0 && !given.includes(null);
  const values = given.flatMap((some) => some ?? []);
  const names = values.filter((value) => value !== null).filter((name) => name !== '');
  if ('regex' in match) {
    const mayMatch = values.some((value) => value !== null && (isGlob(value) || matchesFromStart(match.regex, value)));
    if (areAllKnown && !mayMatch) yield `no change source gives a ${field} that this regex matches from its start`;
    return;
  }
  for (const wanted of match.filter((value) => !values.includes(value) || isGlob(value))) {
    const shown = JSON.stringify(wanted && withoutUrlLogin(wanted));
    if (isGlob(wanted)) yield `${shown} is compared letter for letter; for a pattern, use { regex } in a changeFilter`;
    else if (field === 'branch' && wanted && picomatch.isMatch(wanted, names, { dot: true })) continue;
    else {
      const twin = names.find((name) => wanted !== null && loosely(name) === loosely(wanted));
      if (twin !== undefined) yield `a change source gives the ${field} "${twin}", which ${shown} does not match`;
      else if (areAllKnown) yield `no change source gives the ${field} ${shown}${suggest(wanted ?? '', names)}`;
    }
  }
}

const watchesChanges = (scheduler: Scheduler): boolean => scheduler.type !== 'nightly' || scheduler.onlyIfChanged;

export function* unmatchedFilters(config: Config): Iterable<string> {
  for (const scheduler of schedulersOf(config, 'singleBranch', 'anyBranch', 'nightly').filter(watchesChanges)) {
    const { changeFilter } = scheduler;
    const tests = FIELDS.map((field): [string, Field, Match | undefined] => [
      `changeFilter.${field}`,
      field,
      changeFilter?.[field],
    ]);
    if (scheduler.type === 'anyBranch') tests.push(['branches', 'branch', scheduler.branches ?? undefined]);
    else if (scheduler.branch) tests.push(['branch', 'branch', [scheduler.branch]]);
    for (const [key, field, match] of tests) {
      for (const doubt of match ? unmatched(config.changeSources, field, match) : []) {
        yield `schedulers[${config.schedulers.indexOf(scheduler)}].${key}: ${doubt}`;
      }
    }
  }
}

/** Keys that count only together with another. */
export function* unusedKeys({ schedulers, locks }: Config): Iterable<string> {
  for (const [i, scheduler] of schedulers.entries()) {
    if (scheduler.type !== 'nightly' || scheduler.onlyIfChanged) continue;
    for (const key of ['changeFilter', 'fileIsImportant'] as const) {
      if (scheduler[key]) yield `schedulers[${i}].${key}: it has no effect without onlyIfChanged: true`;
    }
  }
  for (const [i, { scope, maxCountForSlave }] of locks.entries()) {
    if (scope === 'master' && Object.keys(maxCountForSlave).length > 0) {
      yield `locks[${i}].maxCountForSlave: it has no effect without scope: "slave"`;
    }
  }
}
