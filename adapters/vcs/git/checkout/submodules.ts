import { SourceUnavailable } from '../../checkout/version-control.js';
import { succeeds } from '../../common/succeeds.js';
import { recordsOf } from '../command.js';
import type { Repository } from './repository.js';

/** The address of each submodule, by its path. Git resolves those that are relative, and refuses those that are unsafe. */
export async function submoduleUrls(copy: Repository): Promise<Map<string, string>> {
  if (!(await succeeds(copy.run(['submodule', '--quiet', 'init'])))) {
    throw new SourceUnavailable('.gitmodules does not say where each submodule comes from');
  }
  const settings = async (key: string, ...source: string[]): Promise<Map<string, string>> => {
    const records = recordsOf(await copy.read(['config', ...source, '--null', '--list']));
    const pattern = new RegExp(`^submodule\\.(.+)\\.${key}\\n(.*)$`, 's');
    return new Map(
      records.flatMap((record) => {
        const [, name, value] = pattern.exec(record) ?? [];
        return name && value ? [[name, value] as const] : [];
      }),
    );
  };
  const [paths, urls] = [await settings('path', '--file=.gitmodules'), await settings('url', '--local')];
  return new Map([...urls].map(([name, url]) => [paths.get(name) ?? '', url]));
}
