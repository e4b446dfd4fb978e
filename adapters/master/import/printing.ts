// Writes data as TypeScript, laid out as a formatter would.

const WIDTH = 110;

/** Stands in the data for code, such as the name of a constant. */
export class Code {
  constructor(readonly text: string) {}
}

export const keyText = (key: string): string =>
  /^([A-Za-z_$][\w$]*|0|[1-9]\d*)$/.test(key) ? key : JSON.stringify(key);

function partsOf(value: object): [prefix: string, item: unknown][] {
  if (Array.isArray(value)) return value.map((item) => ['', item]);
  return Object.entries(value).flatMap(([key, item]: [string, unknown]) => {
    if (item === undefined) return [];
    return [
      [`${keyText(key)}: `, key === 'mode' && typeof item === 'number' ? new Code(`0o${item.toString(8)}`) : item],
    ];
  });
}

function onOneLine(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const inner = partsOf(value)
    .map(([prefix, item]) => prefix + onOneLine(item))
    .join(', ');
  return Array.isArray(value) ? `[${inner}]` : inner ? `{ ${inner} }` : '{}';
}

/** `used` is how much of its first line is taken. */
export function print(value: unknown, used = 0, indent = ''): string {
  const line = onOneLine(value);
  if (value instanceof Code) return line.replaceAll('\n', `\n${indent}`);
  if (typeof value !== 'object' || value === null || (used + line.length < WIDTH && !line.includes('\n'))) return line;
  const deeper = `${indent}  `;
  const lines = partsOf(value).map(
    ([prefix, item]) => `${deeper}${prefix}${print(item, deeper.length + prefix.length, deeper)},\n`,
  );
  return Array.isArray(value) ? `[\n${lines.join('')}${indent}]` : `{\n${lines.join('')}${indent}}`;
}
