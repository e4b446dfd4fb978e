/** Is told how far a stage of a backup or a restore has come. It must be cheap. */
export type Progress = (stage: string, done: number, total: number) => void;

export const unwatched: Progress = () => undefined;
