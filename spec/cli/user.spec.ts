import test from 'ava';
import { passwordMatches } from '../../adapters/services/users/password.js';
import { changeUsers } from '../../cli/user/change-users.js';
import { userRequest } from '../../cli/user/request.js';
import { given } from '../support/simulated-master.js';

const JOE = { op: 'add', bb_username: 'joe', bb_password: 'secret' };

/** `heard` is what the master makes of a command. */
async function directory(heard = (command) => command) {
  const master = await given();
  const controls = async (command) => {
    await master.command(heard(command), { role: 'admin' });
    if (master.answer.refused) throw new Error(master.answer.refused);
    return master.answer.result;
  };
  return { user: async (flags) => changeUsers(controls, await userRequest(flags)), users: master.loop.farm.users };
}

test('one command adds a user with a web login, or nothing', async (t) => {
  const { user, users } = await directory();
  await user(JOE);
  t.like(users.all(), [{ identifier: 'joe', webName: 'joe' }]);
  t.true(await passwordMatches('secret', users.all()[0].hash));
  await t.throwsAsync(user({ ...JOE, info: ['git=Ann'] }), { message: 'web name "joe" belongs to the user joe' });
  await t.throwsAsync(user({ ...JOE, info: ['git=Ann', 'git=Bo'] }), { message: /give --info once/ });
  t.is(users.all().length, 1);
});

test('a master that drops the login of an add gets it by an update', async (t) => {
  const { user, users } = await directory((command) =>
    command.type === 'user.add' ? { ...command, login: undefined } : command,
  );
  await user({ ...JOE, info: ['git=Joe,svn=jschmo'] });
  t.like(users.all(), [{ identifier: 'Joe', webName: 'joe' }]);
  t.true(await passwordMatches('secret', users.all()[0].hash));
  await t.throwsAsync(user({ ...JOE, info: ['git=Ann'] }), { message: /was added, but not the web login: web name/ });
});
