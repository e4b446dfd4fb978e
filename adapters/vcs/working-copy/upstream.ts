import { UserError } from '../../platform/system/user-error.js';

/**
 * Asks which commits upstream has. A developer who cannot reach it may still reach the master, so a failure becomes a
 * warning, and the answer null.
 */
export async function askUpstream<A>(question: Promise<A>, warnings: string[]): Promise<A | null> {
  try {
    return await question;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const words = error.message.replace(/\s*\n\s*/g, ' ');
    warnings.push(`Upstream could not be asked which commits it has, so a slave may lack the base (${words}).`);
    return null;
  }
}
