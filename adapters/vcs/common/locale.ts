/** For programs that cannot name a file outside their locale's character set. */
export const UTF8_LOCALE = { LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8', LANGUAGE: 'C' };
