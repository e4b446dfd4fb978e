// Builds a release and records its surface: npx tsx spec/released/surface/record.ts COMMIT
import { builtRelease } from '../build.js';
import { RELEASES } from '../releases.js';
import { writeSurface } from './surface.js';
import { survey } from './survey.js';

const release = process.argv[2];
if (!RELEASES.includes(release)) throw new Error(`name a release of releases.ts: ${RELEASES.join(', ')}`);
writeSurface(release, await survey(await builtRelease(release)));
