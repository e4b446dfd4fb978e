import { randomBytes } from 'node:crypto';

export const newPassword = (): string => randomBytes(12).toString('base64url').replace(/^-/, '_');

export const sampleConfig = (db: string, slavePassword = newPassword()): string => `\
// Check this file with "buildbot checkconfig", and apply it with "buildbot reconfig".
import { defineConfig } from "buildloom";

export default defineConfig({
  // One port serves slaves and clients. Write "0.0.0.0:9989" to let other machines in.
  // The two well-known passwords below are then refused, so change them too.
  listen: "127.0.0.1:9989",

  // Make one with: buildslave create-slave DIR 127.0.0.1:9989 example-slave PASSWORD
  slaves: [{ name: "example-slave", password: ${JSON.stringify(slavePassword)} }],

  // Who may run "buildbot sendchange".
  changeSources: [{ type: "sendchange", user: "change", password: "changepw" }],

  // Build the branch "main" once it has had no change for treeStableTimer seconds.
  schedulers: [{ type: "singleBranch", name: "main", branch: "main", treeStableTimer: 0, builders: ["test"] }],

  builders: [
    {
      name: "test",
      slaves: ["example-slave"],
      steps: [
        // { type: "git", repourl: "https://example.org/hello.git" },
        { type: "shell", name: "hello", command: "echo Hello from Buildloom" },
      ],
    },
  ],

  // Who may run "buildbot statuslog", "builds" and "log".
  status: [
    { type: "listener", user: "statusClient", password: "clientpw" },
    // { type: "web", listen: "127.0.0.1:8010" },
  ],

  // A cache of the build history. It is rebuilt from the journal when it is missing.
  db: ${JSON.stringify(db)},
});
`;
