/** What else lies in a slave's base directory. */
const TAKEN = /^(info|actor-\d+|twistd\..*|buildbot\.tac.*)$/i;

/** Whether a builder's directory may have this very name. */
export const isFitForDirectory = (name: string): boolean => /^\w[\w.+-]*$/.test(name) && !TAKEN.test(name);
