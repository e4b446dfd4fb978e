import type { Clock } from '../../../actors/clock.js';
import type { MachineTime } from '../../../actors/steady-clock.js';

export const machineTime: MachineTime = { ofDay: () => Date.now(), elapsed: () => performance.now() };

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
};
