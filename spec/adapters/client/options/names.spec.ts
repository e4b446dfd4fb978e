import test from 'ava';
import { parseOptions } from '../../../../adapters/client/options/options-file.js';

const ignored = (line, name, meant?) =>
  `options:${line}: ${name} is not an option, and is ignored${meant ? `; did you mean "${meant}"?` : ''}`;

for (const [source, ...warnings] of [
  [`who = 'a'\ntry_pasword = 'x'`, ignored(2, 'try_pasword', 'try_password')],
  [`builders = ['a']\nMaster = 'b'`, ignored(1, 'builders', 'try_builders'), ignored(2, 'Master', 'master')],
  [`tryhost = 'a'\ntry_colour = 1`, ignored(1, 'tryhost', 'try_host'), ignored(2, 'try_colour')],
  [`host = 'ci'\nmaster = host + ':9989'`],
  [`me = 'ann'\nwho = me`],
  [`extra = 'a'\nextra += 'b'`, ignored(2, 'extra')],
  [`try_password = half=12`, ignored(1, 'a name after the first "="')],
]) {
  test(`${JSON.stringify(source)} gets ${warnings.length} warnings`, (t) =>
    t.deepEqual(parseOptions(source, 'options').warnings, warnings));
}
