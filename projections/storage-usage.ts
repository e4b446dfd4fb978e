// What the store holds, as far as retention must know.
import * as t from 'io-ts';
import { Blob, type BlobName } from '../events/blob.js';
import { buildKey } from '../events/build-name.js';
import { Count } from '../events/decode.js';
import { type Kept, removalFields } from '../events/removal.js';
import type { Artifact } from '../events/step-results.js';
import { builds } from './builds.js';
import type { Projection } from './projection.js';

interface Products {
  readonly logs: readonly { readonly bytes: number }[];
  readonly artifacts: readonly Artifact[];
}

export const bytesOf = ({ logs, artifacts }: Products, kind: Kept): number =>
  (kind === 'logs' ? logs : artifacts.map(({ blob }) => blob)).reduce((sum, { bytes }) => sum + bytes, 0);

export const blobKey = ({ owner, hash }: BlobName): string => `${owner?.role}/${owner?.name}/${hash}`;

export const blobKeysOf = ({ artifacts }: Products): string[] => [
  ...new Set(artifacts.map(({ blob }) => blobKey(blob))),
];

const UsageRow = t.type({ bytes: Count, through: Count, lastRemoved: removalFields.builds });
export type UsageRow = t.TypeOf<typeof UsageRow>;

export const NO_USAGE: UsageRow = { bytes: 0, through: 0, lastRemoved: [] };

function usageOf(kind: Kept): Projection<UsageRow> {
  return {
    name: `${kind}Stock`,
    version: 1,
    row: UsageRow,
    keysOf: (fact) =>
      fact.type === `${kind}.removed` || (fact.type === 'step.finished' && fact[kind].length > 0) ? [kind] : [],
    fold(row = NO_USAGE, fact) {
      if (fact.type === 'step.finished') {
        // The sizes are a slave's word, and a row that does not decode would stop the master.
        return { ...row, bytes: Math.min(row.bytes + bytesOf(fact, kind), Number.MAX_SAFE_INTEGER) };
      }
      if (fact.type !== 'logs.removed' && fact.type !== 'artifacts.removed') return row;
      return { bytes: Math.max(0, row.bytes - fact.bytes), through: fact.through, lastRemoved: fact.builds };
    },
  };
}

/** Each has one row, under its kind: how much is kept, and how far retention has come. */
export const storageUsage: Readonly<Record<Kept, Projection<UsageRow>>> = {
  logs: usageOf('logs'),
  artifacts: usageOf('artifacts'),
};

const UsesRow = t.type({ steps: Count });

/** How many steps keep each blob as an artifact. Builds that upload the same bytes share them. */
export const blobUses: Projection<t.TypeOf<typeof UsesRow>> = {
  name: 'blobUses',
  version: 1,
  row: UsesRow,
  // A key that is named twice is folded twice.
  keysOf: (fact) =>
    fact.type === 'artifacts.removed' ? fact.blobs : fact.type === 'step.finished' ? blobKeysOf(fact) : [],
  fold(row, fact) {
    const steps = (row?.steps ?? 0) + (fact.type === 'step.finished' ? 1 : -1);
    return steps > 0 ? { steps } : undefined;
  },
};

const BuilderUsageRow = t.type({ builder: t.string, logs: Count, artifacts: Count });

/** How many bytes of each builder's logs and artifacts are kept. It reads the view of builds, and so shares its version. */
export const builderUsage: Projection<t.TypeOf<typeof BuilderUsageRow>> = {
  name: 'builderUsage',
  version: builds.version,
  row: BuilderUsageRow,
  keysOf(fact) {
    if (fact.type === 'step.finished') {
      return bytesOf(fact, 'logs') + bytesOf(fact, 'artifacts') > 0 ? [fact.builder] : [];
    }
    const isRemoval = fact.type === 'logs.removed' || fact.type === 'artifacts.removed';
    return isRemoval ? [...new Set(fact.builds.map(({ builder }) => builder))] : [];
  },
  fold(row, fact, views) {
    if (fact.type === 'step.finished') {
      const after = (kind: Kept): number => Math.min((row?.[kind] ?? 0) + bytesOf(fact, kind), Number.MAX_SAFE_INTEGER);
      return { builder: fact.builder, logs: after('logs'), artifacts: after('artifacts') };
    }
    if (!row || (fact.type !== 'logs.removed' && fact.type !== 'artifacts.removed')) return row;
    const kind = fact.type === 'logs.removed' ? 'logs' : 'artifacts';
    const own = fact.builds.filter(({ builder }) => builder === row.builder);
    const steps = own.flatMap((build) => views.get(builds, buildKey(build))?.steps ?? []);
    return {
      ...row,
      [kind]: Math.max(
        0,
        steps.reduce((left, step) => left - bytesOf(step, kind), row[kind]),
      ),
    };
  },
};

/** The builds whose logs have not been removed, by their ids. It reads the view of builds, and so shares its version. */
export const keptLogs: Projection<true> = {
  name: 'keptLogs',
  version: builds.version,
  row: t.literal(true),
  bornWith: ['build.started'],
  keysOf(fact, views) {
    if (fact.type === 'build.started') return [fact.build];
    return fact.type === 'logs.removed'
      ? fact.builds.flatMap((build) => views.get(builds, buildKey(build))?.id ?? [])
      : [];
  },
  fold: (_row, fact) => fact.type === 'build.started' || undefined,
};

const PatchRow = t.type({ blob: Blob, usedAt: Count });
type PatchRow = t.TypeOf<typeof PatchRow>;

/** The patches that have not been removed, and when a try or a build last began with each. */
export const keptPatches: Projection<PatchRow> = {
  name: 'keptPatches',
  version: 1,
  row: PatchRow,
  keysOf(fact) {
    if (fact.type === 'patches.removed') return fact.blobs;
    const patch = fact.type === 'try.submitted' || fact.type === 'build.started' ? fact.source.patch : null;
    return patch ? [blobKey(patch.blob)] : [];
  },
  fold(row, fact) {
    if (fact.type === 'build.started') return row && { ...row, usedAt: fact.at };
    const patch = fact.type === 'try.submitted' ? fact.source.patch : null;
    return patch ? { blob: patch.blob, usedAt: fact.at } : undefined;
  },
};

export const PATCH_REMOVED = 'the patch has been removed by retention.patches; send the try again';
