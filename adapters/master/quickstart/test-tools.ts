// How a project is tested, judged by the files at its top.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export interface TestTool {
  readonly command: string;
  /** The JUnit reports that the command leaves. */
  readonly reports: string | null;
}

const PYTEST_REPORT = 'pytest-report.xml';
const PYTEST_PROGRAMS = ['python3 -m pytest', 'pytest', 'pytest-3'];

/** A project that names its own tool often has a Makefile too, for other chores. */
const TOOLS: readonly { file: string; command: string }[] = [
  { file: 'package-lock.json', command: 'npm ci && npm test' },
  { file: 'package.json', command: 'npm install && npm test' },
  { file: 'Cargo.toml', command: 'cargo test' },
  { file: 'go.mod', command: 'go test ./...' },
  { file: 'mvnw', command: 'sh mvnw --batch-mode test' },
  { file: 'pom.xml', command: 'mvn --batch-mode test' },
  {
    file: 'CMakeLists.txt',
    command: 'cmake -S . -B _build && cmake --build _build && cd _build && ctest --output-on-failure',
  },
];

function usesPytest(files: readonly string[]): boolean {
  const has = (pattern: RegExp): boolean => files.some((file) => pattern.test(file));
  const isPackage = has(/^(pyproject\.toml|setup\.(py|cfg)|tox\.ini|requirements.*\.txt)$/);
  return (
    has(/^(pytest\.ini|conftest\.py|test_.*\.py)$/) || (isPackage && (has(/^test(s|ing)?$/) || !has(/^Makefile$/)))
  );
}

async function pytest(files: readonly string[]): Promise<TestTool> {
  const answers = (program: string): Promise<boolean> =>
    promisify(execFile)('sh', ['-c', `${program} --version`], { cwd: '/' }).then(Boolean, () => false);
  const found = await Promise.all(PYTEST_PROGRAMS.map(answers));
  const program = PYTEST_PROGRAMS[found.indexOf(true)] ?? PYTEST_PROGRAMS[0];
  const path = files.includes('src') ? 'src:.' : '.';
  return {
    command: `rm -f ${PYTEST_REPORT}; PYTHONPATH=${path} ${program} --junitxml=${PYTEST_REPORT}`,
    reports: PYTEST_REPORT,
  };
}

export async function testToolFor(files: readonly string[]): Promise<TestTool | null> {
  const tool = TOOLS.find(({ file }) => files.includes(file));
  if (tool) return { command: tool.command, reports: null };
  if (usesPytest(files)) return pytest(files);
  return files.includes('Makefile') ? { command: 'make', reports: null } : null;
}
