import { Outline } from '../../../../../events/queries.js';
import { withQuery } from '../address.js';
import { about, useResource, type Resource } from '../live.js';

const concerns = about('build', 'request.', 'pause.', 'slave.', 'machine.', 'config.', 'master.');

/** Each builder's tags, queue and pause: of all, or of those that may use one slave. */
export const useOutline = (slave: string | null = null): Resource<Outline> =>
  useResource(withQuery('/outline', { slave }), Outline, concerns);

export const tagsIn = (outline: Outline | undefined): string[] =>
  [...new Set(outline?.builders.flatMap(({ tags }) => tags))].sort();
