/** A number keeps its spelling, because `try_branch = 1.10` does not mean branch 1.1. */
export type Value =
  | { readonly kind: 'none' }
  | { readonly kind: 'boolean'; readonly truth: boolean }
  | { readonly kind: 'number'; readonly text: string; readonly amount: number }
  | { readonly kind: 'string'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly Value[]; readonly size: number };

/** Roughly the characters it would take to write the value out. A list remembers its size, so nothing recurses. */
export function sizeOf(value: Value): number {
  if (value.kind === 'list') return value.size;
  return 'text' in value ? value.text.length + 1 : 1;
}

export const listOf = (items: readonly Value[]): Value => ({
  kind: 'list',
  items,
  size: items.reduce((size, item) => size + sizeOf(item), 1),
});

export function numberOf(digits: string, negative = false): Value {
  const magnitude = Number(digits.replace(/[_l]/gi, ''));
  return { kind: 'number', text: negative ? `-${digits}` : digits, amount: negative ? -magnitude : magnitude };
}

/** Python's `+`, or null if the two do not go together. */
export function sumOf(left: Value, right: Value): Value | null {
  if (left.kind === 'string' && right.kind === 'string') return { kind: 'string', text: left.text + right.text };
  if (left.kind === 'list' && right.kind === 'list') return listOf(left.items.concat(right.items));
  if (left.kind !== 'number' || right.kind !== 'number') return null;
  const amount = left.amount + right.amount;
  return { kind: 'number', text: String(amount), amount };
}
