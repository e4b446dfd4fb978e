import type * as t from 'io-ts';
import { Name, section } from './schema.js';

/** The files of a server's certificate chain and of its key, in PEM. */
export const Tls = section({ cert: Name, key: Name });
export type Tls = t.TypeOf<typeof Tls>;
