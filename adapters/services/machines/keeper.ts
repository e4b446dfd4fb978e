import type { Machine } from '../../../actors/master/machine.js';
import type { MasterApi } from '../master-api/master-api.js';

export type MachineTerms = Machine['context'];

/** Each gives what has gone wrong, or null. */
export interface MachineCommands {
  /** It begins before it returns, and ends when the command does, which may be as late as the machine. */
  start(machine: MachineTerms): Promise<string | null>;
  stop(machine: MachineTerms): Promise<string | null>;
}

/** Runs the commands that the machines' states call for, and tells the loop what came of them. */
export class MachineKeeper {
  /** One attempt has one key, so looking twice runs nothing twice. */
  private begun = new Set<string>();

  constructor(
    private readonly master: Pick<MasterApi, 'read' | 'submit'>,
    private readonly commands: MachineCommands,
  ) {}

  /** It acts only on what is in the journal. */
  async look(): Promise<void> {
    const due = await this.master.read(({ machines }) =>
      machines.all().filter((machine) => machine.matches('requested') || machine.matches('stopping')),
    );
    const before = this.begun;
    this.begun = new Set();
    for (const machine of due) {
      const { context } = machine;
      const command = machine.matches('requested') ? 'start' : 'stop';
      const key = `${command} ${context.machine} ${context.failedStops} ${context.why}`;
      this.begun.add(key);
      if (!before.has(key)) void this.run(command, context);
    }
  }

  private async run(command: 'start' | 'stop', terms: MachineTerms): Promise<void> {
    const report = { type: 'machine.report', machine: terms.machine, command } as const;
    const ending = this.commands[command](terms);
    if (command === 'start') void this.master.submit({ ...report, trouble: null });
    await this.master.submit({ ...report, trouble: await ending });
  }
}
