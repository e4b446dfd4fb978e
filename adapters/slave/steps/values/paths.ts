// Blanks in paths and globs.
import { dirname, resolve, sep } from 'node:path';
import { type Blank, fill, type Value } from '../../../../events/config/values.js';
import { isWithin } from '../../../platform/system/files.js';
import { StepEnded } from '../../step-ending.js';

interface Setting {
  readonly key: string;
  readonly builddir: string;
  /** What the path is relative to. */
  readonly base: string;
  readonly textOf: (blank: Blank) => string;
}

const climbsOf = (path: string): number =>
  path.split(sep === '/' ? '/' : /[\\/]/).filter((part) => part === '..').length;

/** A path may lead out of the builder's directory only as far as its fixed text does. */
export function fillPath(value: Value, { key, builddir, base, textOf }: Setting): string {
  const path = fill(value, textOf);
  if (path === '') throw new StepEnded('failure', `${key} is empty; set its property, or give that a default`);
  // The builder's own directory is as good as fixed text. NUL marks the other blanks.
  const outline = fill(value, (blank) => (textOf(blank) === builddir ? builddir : '\0'));
  const fixed = resolve(base, dirname(`${outline.split('\0')[0]}x`));
  const target = resolve(base, path);
  const isInside = isWithin(builddir, target) || isWithin(fixed, target) || !outline.includes('\0');
  if (isInside && climbsOf(path) <= climbsOf(outline)) return path;
  throw new StepEnded('failure', `a property in ${key} climbs with "..", or leads out of the builder's directory`);
}

/** What fills a blank matches only itself. */
export function fillGlob(value: Value, setting: Setting): string {
  fillPath(value, setting);
  const literal = (text: string): string => text.replace(/[\\()[\]{}*?|!+@,"]/g, '\\$&');
  return fill(value, (blank) => literal(setting.textOf(blank)));
}
