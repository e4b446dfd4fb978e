// Programs' output is split as bytes, one to a character, since each name and message may have its own encoding.
import { decodeText } from '../../platform/text/decode.js';

export const fieldsOf = (output: Buffer, separator: string): string[] => output.toString('latin1').split(separator);

export const linesOf = (output: Buffer): string[] => fieldsOf(output, '\n').filter((line) => line !== '');

export const textOf = (bytes: string): string => decodeText(Buffer.from(bytes, 'latin1'));

/** File names, each of which ends in a NUL. */
export const namesOf = (output: Buffer): string[] => fieldsOf(output, '\0').slice(0, -1).map(textOf);
