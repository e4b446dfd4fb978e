import { runsInContainer, type ReadyStep, type Step } from '../../../../events/config/steps.js';
import type { OperatingSystem } from '../../../platform/os/operating-system.js';
import { posix } from '../../../platform/os/posix/posix.js';
import { system } from '../../../platform/os/system.js';

/** The system whose shell reads a step's command. */
export const systemOf = (step: Step | ReadyStep): OperatingSystem => (runsInContainer(step) ? posix : system);
