import { UserError } from '../../platform/system/user-error.js';
import { printable } from '../../platform/text/printable.js';

export type Place = { readonly path: string; readonly line: number };

export const remark = ({ path, line }: Place, text: string): string => `${printable(path)}:${line}: ${text}`;

/** A mistake in an options file. Its wording must never quote the file, because any part may be a password. */
export const mistake = (place: Place, cause: string, fix: string): UserError =>
  new UserError(remark(place, `${cause}; ${fix}`));
