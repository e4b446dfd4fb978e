import { bisections } from './bisections.js';
import { builders } from './builders.js';
import { builds } from './builds.js';
import { buildsets } from './buildsets.js';
import { caches } from './caches.js';
import { changes } from './changes.js';
import { delays } from './delays.js';
import type { Projection } from './projection.js';
import { queue } from './queue.js';
import { requests } from './requests.js';
import { slaves } from './slaves.js';
import { blobUses, builderUsage, keptLogs, keptPatches, storageUsage } from './storage-usage.js';
import { tries } from './tries.js';
import { users } from './users.js';
import { standings, verdicts } from './verdicts.js';

export const VIEWS: readonly Projection<unknown>[] = [
  builds,
  builders,
  changes,
  queue,
  slaves,
  tries,
  users,
  verdicts,
  standings,
  buildsets,
  requests,
  delays,
  storageUsage.logs,
  storageUsage.artifacts,
  blobUses,
  builderUsage,
  keptLogs,
  keptPatches,
  caches,
  bisections,
];

export const viewNamed = (name: string): Projection<unknown> | undefined => VIEWS.find((view) => view.name === name);
