import { Command, Option } from '@commander-js/extra-typings';
import test from 'ava';
import { addedInRelease, spellOut } from '../../cli/shared/abbreviations.js';

const command = new Command()
  .exitOverride()
  .configureOutput({ writeErr: () => {} })
  .addOption(addedInRelease(3, new Option('--brief')))
  .addOption(addedInRelease(2, new Option('--branch <BRANCH>')))
  .addOption(addedInRelease(2, new Option('--revert')))
  .addOption(addedInRelease(2, new Option('--host <HOST>')))
  .addOption(addedInRelease(2, new Option('--hours <N>')))
  .option('--builder <BUILDER>')
  .option('--revision <REVISION>')
  .option('--revlink <URL>');

const spelt = (line: string) => spellOut(command, line.split(' ')).join(' ');

test('a later flag takes no abbreviation from an earlier one, and has those that were free', (t) => {
  t.is(spelt('--b x --br=y --bri --reve'), '--builder x --branch=y --brief --revert');
  t.is(spelt('--h'), '--help');
});

test('an abbreviation that was ambiguous stays refused, and the message lists all that it could be', (t) => {
  t.throws(() => spelt('--rev'), { message: '--rev could be --revert or --revision or --revlink' });
  t.throws(() => spelt('--ho'), { message: '--ho could be --host or --hours' });
});
