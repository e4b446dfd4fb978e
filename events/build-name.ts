export interface BuildName {
  readonly builder: string;
  readonly number: number;
}

export const buildKey = ({ builder, number }: BuildName): string => `${builder}/${number}`;
