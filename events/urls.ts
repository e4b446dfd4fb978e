/** Hides the login in any web address, and the password in any other URL or in a CVS root. */
export const withoutUrlPasswords = (text: string): string =>
  text.replace(/(https?:\/\/)[^\s/]+@/gi, '$1***@').replace(/((?:\w:\/\/|:pserver:)[^\s/:@]*:)[^\s/]+@/g, '$1***@');

/** One address without what `withoutUrlPasswords` hides, so that it is still an address. */
export const withoutUrlLogin = (url: string): string =>
  url.replace(/^(https?:\/\/)[^/]+@/i, '$1').replace(/^([\w+.-]+:\/\/[^/:@]*):[^/]+@/, '$1@');
