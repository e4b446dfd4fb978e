import { writeFileSync } from 'node:fs';
import test from 'ava';
import { readSecrets, secretWarnings } from '../../../../adapters/master/secrets.js';
import { Sandbox } from '../../../support/sandbox.js';

const config = { secrets: [{ name: 'token', env: null, file: 'token' }] };
const KEY = '-----BEGIN-----\nhush\n-----END-----\n';

for (const [title, content, value, warning] of [
  ['blank lines', 'hush\n \n\t\n\n', 'hush'],
  ['a blank line before it', '\nhush', 'hush'],
  ['a byte-order mark and CRLF', '\ufeffhush\r\n\r\n', 'hush'],
  ['UTF-16', Buffer.from('\ufeffhush\r\n', 'utf16le'), 'hush'],
  ['several lines', `${KEY}\n`, `${KEY}\n`],
  ['a trailing space', 'hush \r\n', 'hush ', /^secrets\[0\]: the secret "token" in token ends in a space/],
  ['a zero-width space', 'hush\u200b\n', 'hush\u200b', /invisible character/],
  ['several lines in CRLF', KEY.replaceAll('\n', '\r\n'), KEY.replaceAll('\n', '\r\n'), /CRLF/],
]) {
  test(`a secret's file with ${title}`, (t) => {
    const box = new Sandbox(t);
    writeFileSync(box.path('token'), content);
    t.is(readSecrets(config, box.path('master.cfg')).get('token'), value);
    const warnings = secretWarnings(config, box.path('master.cfg')).join('\n');
    t.regex(warnings, warning ?? /^$/);
    t.notRegex(warnings, /hush/);
  });
}
