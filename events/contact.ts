import { type Address, formatAddress, parseAddress } from './address.js';

/** Whose certificates are good: those of the usual authorities, of the one in this file, or anybody's. */
export type Trust = 'usual' | { readonly caFile: string } | 'any';

/** How a farm is reached. A plain address is one. */
export interface Contact extends Address {
  /** The other servers of its cluster. */
  readonly others?: readonly Address[];
  /** Insists on TLS. */
  readonly tls?: Trust;
}

/** Reads addresses with commas between them. `tls://` before any one holds for all. */
export function parseContact(text: string): Contact | null {
  const parts = text.split(',').map((part) => part.trim());
  const addresses = parts.flatMap((part) => parseAddress(part.replace(/^(nats|tls):\/\//, '')) ?? []);
  const [first, ...others] = addresses;
  if (!first || addresses.length < parts.length) return null;
  return { ...first, others, ...(parts.some((part) => part.startsWith('tls://')) && { tls: 'usual' }) };
}

export const serversOf = ({ host, port, others = [] }: Contact): Address[] => [{ host, port }, ...others];

export const formatContact = (contact: Contact): string =>
  (contact.tls ? 'tls://' : '') + serversOf(contact).map(formatAddress).join(',');

export const trusting = (contact: Contact, caFile: string | null | undefined): Contact =>
  caFile ? { ...contact, tls: { caFile } } : contact;
