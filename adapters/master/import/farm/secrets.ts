import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { readIfPresent } from '../../../platform/system/files.js';
import { Arguments, isMade, listIn, textIn } from '../old-values.js';
import type { Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';

export const newPassword = (): string => randomBytes(15).toString('hex');

/** The secrets that Buildbot's providers hold. Those in files are copied, and others are left for a person to fill in. */
export class OldSecrets {
  private readonly directories: readonly string[];

  constructor(
    providers: Old | undefined,
    private readonly translation: Translation,
  ) {
    this.directories = listIn(providers).flatMap((provider) =>
      isMade(provider) && provider.lineage[0] === 'SecretInAFile'
        ? (new Arguments(provider, 'dirname').text('dirname') ?? [])
        : [],
    );
  }

  /** A password that is given as text, or as a secret. */
  passwordIn(old: Old | undefined): string {
    if (old == null || old === '') {
      this.translation.task(
        '',
        'a password or a token is empty, perhaps for want of a variable; replace each that begins with MISSING',
      );
      return `MISSING-${newPassword()}`;
    }
    if (!isMade(old)) return textIn(old);
    const args = new Arguments(old, 'secretKey');
    const named = textIn(args.take('secretKey', 'fmtstring'));
    return this.valueOf(/^%\(secret:(.*)\)s$/.exec(named)?.[1] ?? named, old.place, 'private/passwords.json');
  }

  /** The entries of `secrets` for all that the steps name. */
  entries(): Written[] {
    const { secrets, privateFiles } = this.translation;
    return [...secrets].map((name) => {
      const file = `private/${name}`;
      if (!privateFiles.has(file)) privateFiles.set(file, this.valueOf(name, '', file));
      return { name, file };
    });
  }

  private valueOf(name: string, place: string, home: string): string {
    const files = this.directories.map((directory) =>
      readIfPresent(resolve(this.translation.oldBasedir, directory, name)),
    );
    const value = files
      .find(Boolean)
      ?.toString()
      .replace(/\r?\n$/, '');
    if (!value) {
      this.translation.task(place, `the secret ${name} is in no file that can be read here; write it into ${home}`);
    }
    return value || `MISSING-${newPassword()}`;
  }
}
