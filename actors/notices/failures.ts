// Why a notice was not delivered. Any other error holds up only the notice's topic, and it is tried again.

/** The receiver will never take this notice. */
export class Refusal extends Error {}

/** The receiver takes no notice at all for now, and may have asked to be left alone for `waitMs`. */
export class Outage extends Error {
  constructor(
    message: string,
    readonly waitMs = 0,
  ) {
    super(message);
  }
}

/** The notice failed for these topics, and was delivered for its others. */
export class PartialFailure extends Error {
  constructor(readonly errors: ReadonlyMap<string, unknown>) {
    super([...new Set([...errors.values()].map(reasonOf))].join('; '));
  }
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
