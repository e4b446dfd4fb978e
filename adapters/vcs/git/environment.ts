type Variables = Readonly<Record<string, string | null>>;

/** A slave started from a hook or an alias inherits these, and they would point git at that other repository. */
export const NO_REPOSITORY: Variables = {
  GIT_ALTERNATE_OBJECT_DIRECTORIES: null,
  GIT_COMMON_DIR: null,
  GIT_CONFIG: null,
  GIT_DIR: null,
  GIT_GRAFT_FILE: null,
  GIT_IMPLICIT_WORK_TREE: null,
  GIT_INDEX_FILE: null,
  GIT_NAMESPACE: null,
  GIT_NO_REPLACE_OBJECTS: null,
  GIT_OBJECT_DIRECTORY: null,
  GIT_PREFIX: null,
  GIT_QUARANTINE_PATH: null,
  GIT_REPLACE_REF_BASE: null,
  GIT_SHALLOW_FILE: null,
  GIT_WORK_TREE: null,
};

const NO_PROMPTS: Variables = {
  GIT_TERMINAL_PROMPT: '0',
  // Empty rather than absent, or git would go on to core.askPass and SSH_ASKPASS.
  GIT_ASKPASS: '',
  SSH_ASKPASS_REQUIRE: 'never',
  GCM_INTERACTIVE: 'never',
};

/** A step's own variables may name a program that supplies a password, but never another repository. */
export function outsideRepository(stepVariables: Variables): Variables {
  return { ...NO_PROMPTS, ...stepVariables, ...NO_REPOSITORY };
}
