// How compilers and test tools begin to tell of an error. A mere mention, as in -Werror or "0 errors", is none.

const FORMS = [
  /(?<![\w/.=-])(?:[Ff]atal|FATAL|[Ee]rror|ERROR)(?: [A-Z]+\d+|\[\w+\])?:(?!:)/,
  /^\s*(?:\[\s*(?:FAILED|FAIL|ERROR)\s*\]|(?:--- )?FAIL(?:ED)?\b|[✖✗✘●] |npm (?:ERR!|error) |CMake Error|panic: )/,
  /^\s*not ok\b(?!.*# *(?:TODO|SKIP))/,
  /^(?:E {3}|Traceback \(most recent call last\)|[\w.]+(?:Error|Exception)(?: \[\w+\])?: )/,
  /: Failure$|\.\.\. FAILED$|\*\*\*(?:Failed|Exception|Timeout)|\*\*\* .*(?:Error \d|Stop\.)/,
  / panicked at |undefined reference to |Segmentation fault|: (?:command )?not found$/,
];

export const ERROR_LINE = new RegExp(FORMS.map(({ source }) => source).join('|'), 'gm');
