import type { OperatingSystem } from './operating-system.js';
import { posix } from './posix/posix.js';
import { windows } from './windows/windows.js';

export const system: OperatingSystem = process.platform === 'win32' ? windows : posix;
