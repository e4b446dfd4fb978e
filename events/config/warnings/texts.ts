export interface PlacedText {
  readonly path: string;
  /** The last key of the path. */
  readonly key: string;
  readonly text: string;
}

/** Every text in a configuration or a part of it, however deep it lies. */
export function* textsIn(value: unknown, path = '', key = ''): Iterable<PlacedText> {
  if (typeof value === 'string') yield { path, key, text: value };
  else if (Array.isArray(value)) for (const [i, item] of value.entries()) yield* textsIn(item, `${path}[${i}]`, key);
  else if (typeof value === 'object' && value !== null) {
    for (const [name, item] of Object.entries(value)) yield* textsIn(item, path ? `${path}.${name}` : name, name);
  }
}
