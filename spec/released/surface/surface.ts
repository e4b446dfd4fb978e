// A surface is all that users' programs can depend on: each item by name, with its traits in words.
import { readFileSync, writeFileSync } from 'node:fs';

export type Item = [name: string, ...traits: string[]];
export type Surface = Item[];

const REQUIRED_BY = 'required by ';

/** The one trait that may be lost, and may not be gained: what worked without the item would stop working. */
export const requiredBy = (owner: string) => REQUIRED_BY + owner;

/** A line for each thing that worked in the recorded surface, and does not in the present one. */
export function breaksOf(recorded: Surface, present: Surface) {
  const [before, now] = [recorded, present].map((items) => new Map(items.map(([name, ...traits]) => [name, traits])));
  const isDemand = (trait: string) => trait.startsWith(REQUIRED_BY);
  const lost = [...before].flatMap(([name, traits]) => {
    if (!now.has(name)) return `${name} is gone`;
    const missing = traits.filter((trait) => !isDemand(trait) && !now.get(name).includes(trait));
    const gained = now.get(name).filter((trait) => !traits.includes(trait));
    if (missing.length === 0) return [];
    return `${name} has lost: ${missing.join('; ')}${gained.length > 0 ? ` (and gained: ${gained.join('; ')})` : ''}`;
  });
  const demanded = [...now].flatMap(([name, traits]) =>
    traits
      .filter((trait) => isDemand(trait) && before.has(trait.slice(REQUIRED_BY.length)))
      .filter((trait) => !before.get(name)?.includes(trait))
      .map((trait) => `${name} is now ${trait}`),
  );
  return [...lost, ...demanded];
}

const fileOf = (release: string) => new URL(`${release}.jsonl`, import.meta.url);

export const readSurface = (release: string): Surface =>
  readFileSync(fileOf(release), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export const writeSurface = (release: string, surface: Surface) =>
  writeFileSync(fileOf(release), surface.map((item) => `${JSON.stringify(item)}\n`).join(''));
