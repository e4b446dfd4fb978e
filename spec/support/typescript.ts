/** The flag with which another Node imports our sources. */
export const IMPORT_TYPESCRIPT = `--import=${new URL('../../.config/typescript/register.js', import.meta.url)}`;
