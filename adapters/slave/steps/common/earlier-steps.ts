import { appendFileSync, mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Result } from '../../../../events/results.js';
import { PRIVATE } from '../../../platform/system/files.js';
import { stateDirectoryOf } from '../../state-files.js';

interface EndedStep {
  readonly name: string;
  readonly result: Result;
  readonly summary: string;
  /** The file with its output. Null if it printed nothing. */
  readonly file: string | null;
}

/** What a build's steps have done so far. Only a build with a function keeps it, since that takes a copy of each log. */
export class EarlierSteps {
  readonly ended: EndedStep[] = [];
  private readonly directory: string;
  private readonly files = new Map<number, string>();

  constructor(builddir: string) {
    this.directory = join(stateDirectoryOf(dirname(builddir)), 'output', basename(builddir));
    this.forget();
  }

  /** Never throws. A function that asks for output which the disk did not take is told so. */
  keep(step: number, bytes: Buffer): void {
    const file = this.files.get(step) ?? join(this.directory, `${step}`);
    try {
      if (!this.files.has(step)) mkdirSync(this.directory, { recursive: true });
      this.files.set(step, file);
      appendFileSync(file, bytes, { mode: PRIVATE });
    } catch {
      this.files.set(step, join(this.directory, 'lost', 'since the disk was full'));
    }
  }

  end(step: number, { name, result, summary }: Omit<EndedStep, 'file'>): void {
    this.ended.push({ name, result, summary, file: this.files.get(step) ?? null });
  }

  forget(): void {
    rmSync(this.directory, { recursive: true, force: true });
  }
}
