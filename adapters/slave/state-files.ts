// What a slave keeps in its directory, and how the processes of its builds are found once it is dead.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Positive } from '../../events/config/schema.js';
import { readRecord, replaceFile } from '../platform/system/files.js';
import { knownInstanceOf } from './identity.js';

export const stateDirectoryOf = (basedir: string): string => join(basedir, '.buildloom');

export const outboxDirectoryOf = (basedir: string): string => join(stateDirectoryOf(basedir), 'outbox');

/** Marks a build's processes. It holds the instance, so that a copy of the directory leaves them alone. */
export const processTagOf = (instance: string, build: string): string => `${instance}-${build}`;

/** Actors count from 1. Each further one has a directory that is laid out as the first's. */
export const actorDirectoryOf = (basedir: string, actor: number): string =>
  actor === 1 ? basedir : join(basedir, `actor-${actor}`);

/** The actors that have run here, and have not retired. */
export function knownActorsOf(basedir: string): { actor: number; directory: string; instance: string }[] {
  const further = readdirSync(basedir).flatMap((name) => /^actor-([2-9]|[1-9]\d+)$/.exec(name)?.[1] ?? []);
  return [1, ...further.map(Number)].flatMap((actor) => {
    const directory = actorDirectoryOf(basedir, actor);
    const instance = knownInstanceOf(stateDirectoryOf(directory));
    return instance ? { actor, directory, instance } : [];
  });
}

const countFileOf = (basedir: string): string => join(stateDirectoryOf(basedir), 'actors');

export const lastActorCountOf = (basedir: string): number => readRecord(countFileOf(basedir), Positive) ?? 1;

export function recordActorCount(basedir: string, count: number): void {
  mkdirSync(stateDirectoryOf(basedir), { recursive: true, mode: 0o700 });
  replaceFile(countFileOf(basedir), `${count}\n`);
}
