export interface Patch {
  readonly body: Buffer;
  /** How many leading parts of each path to strip. */
  readonly level: number;
}
