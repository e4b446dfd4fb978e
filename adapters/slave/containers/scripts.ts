// What runs inside a container. An image may have little more than busybox, so this is plain POSIX shell.
import { MARK_VARIABLE } from '../../platform/os/marks.js';
import { quoteForShell } from '../../platform/text/shell-word.js';

/** As process 1, the shell reaps orphans while it waits, and no step can kill it. */
export const STAY_ALIVE = 'while :; do sleep 86400; done';

/** Sets `kills` to how many of the container's processes have been killed for want of memory, in either kind of cgroup. */
const COUNT_KILLS = `kills=0
for file in /sys/fs/cgroup/memory.events /sys/fs/cgroup/memory/memory.oom_control; do
  if [ -r $file ]; then while read -r key value; do [ "$key" = oom_kill ] && kills=$value; done <$file; fi
done`;

export const TELL_KILLS = `${COUNT_KILLS}; echo $kills`;

/** Prints the user of commands, and the slave's user as the container sees it. `$1` is a directory of the slave's. */
export const TELL_USERS = 'echo "$(id -u):$(id -g)" "$(stat -c %u:%g "$1")"';

/** Gives the tree `$1`, apart from `$2` in it, to the user `$3`. A change of owner looks like an edit to git, so few are made. */
export const CHANGE_OWNER = `if command -v find >/dev/null; then
  cd "$1" && find . -path "./$2" -prune -o ! -user "\${3%:*}" -exec chown -h "$3" {} +
else
  cd "$1" && chown "$3" . && for entry in ./* ./.[!.]* ./..?*; do
    if [ "$entry" != "./$2" ] && { [ -e "$entry" ] || [ -h "$entry" ]; }; then chown -hR "$3" "$entry" || exit; fi
  done
fi`;

/**
 * Announces itself as "PID KILLS", and runs the line that comes first on its input. So neither a secret nor any other
 * variable of a step is on the engine's command line or in its environment.
 */
export const START_COMMAND = `${COUNT_KILLS}
echo $$ $kills
newline='
'
IFS= read -r line && eval "$line"`;

/** Signals session `$1` and all that carry the mark `$2` with `$3`, and then kills them. It fails if any survives. */
export const END_COMMAND = `members() {
  for process in /proc/[0-9]*; do
    read -r stat 2>/dev/null <$process/stat || continue
    set -- \${stat##*) }
    if [ "$1" != Z ] && { [ "$4" = "$session" ] || tr '\\0' '\\n' 2>/dev/null <$process/environ | grep -qxF "$mark"; }; then
      echo \${process#/proc/}
    fi
  done
}
session=$1 mark="${MARK_VARIABLE}=$2"
if [ "$3" != KILL ]; then
  kill -s "$3" $(members) 2>/dev/null
  for second in 1 2 3 4 5; do [ -z "$(members)" ] || sleep 1; done
fi
for round in 1 2 3 4 5 6 7 8 9 10; do
  left=$(members)
  [ -n "$left" ] || exit 0
  kill -s KILL $left 2>/dev/null
  [ $round -lt 8 ] || sleep 1
done
exit 1`;

/** Stands in a variable's value for one of the image's own variables. No other text can hold a NUL. */
export const imageVariable = (name: string): string => `\0${name}\0`;

const word = (text: string): string => quoteForShell(text).replaceAll('\n', `'"$newline"'`);
const valueOf = (text: string): string => word(text).replace(/\0(\w+)\0/g, (_, name: string) => `'"\${${name}}"'`);
const isShellName = (name: string): boolean => /^[A-Za-z_]\w*$/.test(name);

interface InnerCommand {
  readonly argv: readonly string[];
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | null>>;
  readonly mergesOutput: boolean;
}

/** The line that `START_COMMAND` reads. */
export function lineFor({ argv, cwd, env, mergesOutput }: InnerCommand): string {
  const entries = Object.entries(env);
  const unset = entries.filter(([name, value]) => value === null && isShellName(name)).map(([name]) => name);
  const assignments = (byShell: boolean): string[] =>
    entries.flatMap(([name, value]) =>
      value !== null && isShellName(name) === byShell ? `${byShell ? name : word(name)}=${valueOf(value)}` : [],
    );
  const others = assignments(false);
  const commands = [
    // An engine would deliver the two streams out of order.
    mergesOutput && 'exec 2>&1',
    `{ [ -d ${word(cwd)} ] || mkdir -p ${word(cwd)}; }`,
    `cd ${word(cwd)}`,
    `set -- ${[...(others.length > 0 ? ['env', ...others] : []), ...argv.map(word)].join(' ')}`,
    `export ${['PWD', ...assignments(true)].join(' ')}`,
    unset.length > 0 && `unset ${unset.join(' ')}`,
    'exec "$@"',
  ];
  return `${commands.filter(Boolean).join(' && ')}\n`;
}
