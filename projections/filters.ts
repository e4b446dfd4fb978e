// How builds and changes are found. A row has labels, which the history indexes, and a filter asks for some.

/** A row must have one of the labels of each entry. */
export type LabelFilter = readonly (readonly string[])[];

export interface Filter<Row> {
  labelsFor(values: readonly string[]): LabelFilter;
  /** For a filter whose labels let too many rows pass. */
  confirms?(row: Row, values: readonly string[]): boolean;
}

const MOST_WORDS = 16;
const MOST_AUTHORS = 50;
const SHORTEST_HASH = 7;

/** In lower case, and without accents. */
function wordsOf(text: string): string[] {
  const plain = text
    .slice(0, 1000)
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase();
  return [...new Set(plain.match(/[\p{L}\p{M}\p{N}]+/gu))].slice(0, MOST_WORDS);
}

const addressIn = (who: string): string | undefined => /[^\s<>]+@[^\s<>]+/.exec(who.slice(0, 1000))?.[0].toLowerCase();

/** An author is known by each word of the name, by the address, and by what stands before its `@`. */
export const authorLabels = (authors: readonly string[]): string[] =>
  authors.slice(-MOST_AUTHORS).flatMap((who) => {
    const address = addressIn(who);
    return [...wordsOf(who.replace(/@[^\s<>]+/, '')), ...(address ? [address] : [])].map((name) => `author ${name}`);
  });

export const wordLabels = (...texts: readonly string[]): string[] =>
  texts.flatMap(wordsOf).map((word) => `word ${word}`);

/** An abbreviated hash has the label of the whole one. */
export const revisionLabel = (revision: string): string => `revision ${revision.slice(0, SHORTEST_HASH).toLowerCase()}`;

const names = (given: string, revision: string): boolean =>
  given === revision || (/^[\da-f]{40,64}$/.test(revision) && revision.startsWith(given.toLowerCase()));

/** The field has one of the values. */
export const byField = (field: string): Filter<unknown> => ({
  labelsFor: (values) => [values.map((value) => `${field} ${value}`)],
});

export const byRevision = <Row>(revisionsOf: (row: Row) => readonly string[]): Filter<Row> => ({
  labelsFor: (values) => [values.map(revisionLabel)],
  confirms: (row, values) => values.some((given) => revisionsOf(row).some((revision) => names(given, revision))),
});

/** An address, or else all the words. Text that has neither matches nothing. */
function termsOf(values: readonly string[]): string[] {
  const text = values.join(' ');
  const address = addressIn(text);
  const terms = address ? [address] : wordsOf(text);
  return terms.length > 0 ? terms : [''];
}

export const byAuthor: Filter<unknown> = { labelsFor: (values) => termsOf(values).map((term) => [`author ${term}`]) };

/** Each word is one of the row's, an author's, or the start of its revision. */
export const bySearch: Filter<unknown> = {
  labelsFor: (values) =>
    termsOf(values).map((term) => [
      `word ${term}`,
      `author ${term}`,
      ...(/^[\da-f]+$/.test(term) ? [revisionLabel(term)] : []),
    ]),
};
