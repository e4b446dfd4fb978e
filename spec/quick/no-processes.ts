import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';

const STARTERS = ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork'];

/** Our own imports decide which specs are quick, so a package could still start a process for one. */
export function forbidProcesses() {
  for (const starter of STARTERS) {
    childProcess[starter] = (program: string) => {
      throw new Error(`a quick spec started ${program}; add "import 'node:child_process'" to make it a slow one`);
    };
  }
  syncBuiltinESMExports();
}
