/** The commit of every release, oldest first. docs/compatibility.md says how to add one. */
export const RELEASES = ['cf0a904'];
