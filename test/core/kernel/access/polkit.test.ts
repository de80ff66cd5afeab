/** Against real polkit and PAM, as a scratch user. */
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { POLKIT_POLICY } from '../../../../build/bundle.ts';
import { POLKIT_ACTION, POLKIT_POLICY_PATH } from '../../../../core/kernel/presence/polkit.ts';
import { ACCOUNT, inside, scratchMachine } from '../../../support/machine.ts';
import { needs } from '../../../support/needs.ts';
import { until } from '../../../support/processes.ts';
import { ROOT } from '../../../support/user.ts';

function startSubject(start) {
  const argv = [process.execPath, join(ROOT, 'test', 'support', 'polkit-subject.ts'), POLKIT_POLICY].map(
    inside,
  );
  // Were any of this passed on, pkcheck would not find the real bus.
  const { child, output } = start(argv, {
    input: null,
    env: { DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/run/none' },
  });
  let asked = 0;
  return {
    pid: child.pid,
    async ask(step) {
      const index = asked++;
      child.stdin.write(`${step}\n`);
      await until(
        () => output.stdout.split('\n').length > index + 1,
        () => `${step}: ${output.stderr}`,
      );
      return output.stdout.split('\n')[index];
    },
  };
}

test('polkit', needs('root', 'polkit'), async (t) => {
  const onThisMachine = () => [
    readFileSync('/etc/passwd', 'utf8'),
    existsSync(POLKIT_POLICY_PATH),
    existsSync('/run/dbus/system_bus_socket'),
  ];
  const before = onThisMachine();
  const machine = await scratchMachine(t);
  const subject = startSubject(machine.startAsAccount);
  const answers = async (who) => [await who.ask('probe'), await who.ask('verify')];
  await machine.makeAdministrator();

  await t.test('with no action installed it is unavailable', async () => {
    assert.deepEqual(await answers(subject), ['false', 'unavailable']);
    assert.equal(await subject.ask('install'), 'false');
  });

  const agent = await machine.startAgent(subject.pid);
  await t.test("an administrator's password installs the action", async () => {
    const [installed] = await Promise.all([subject.ask('install'), agent.answer(ACCOUNT.password)]);
    assert.equal(installed, 'true');
    assert.equal(
      await machine.shell(
        `stat -c '%U %a' ${POLKIT_POLICY_PATH}; cmp ${POLKIT_POLICY_PATH} ${inside(POLKIT_POLICY)}`,
      ),
      'root 644\n',
    );
    await machine.settlesAt(POLKIT_ACTION, 2);
  });

  await t.test('the right password verifies once, and a wrong one is refused', async () => {
    for (const [password, outcome] of [
      [ACCOUNT.password, 'verified'],
      ['a guess', 'refused'],
      [ACCOUNT.password, 'verified'],
    ]) {
      assert.equal((await Promise.all([subject.ask('verify'), agent.answer(password)]))[0], outcome);
    }
  });

  await t.test('with no agent it is unavailable', async () => {
    assert.deepEqual(await answers(startSubject(machine.startAsAccount)), ['true', 'unavailable']);
  });

  await t.test("root's unasked yes proves nothing", async () => {
    await machine.shell(`pkcheck --action-id ${POLKIT_ACTION} --process $$; exit $?`);
    assert.deepEqual(await answers(startSubject(machine.startAsRoot)), ['false', 'unavailable']);
  });

  await t.test("nor does a rule's", async () => {
    await machine.addRule('yes', 'polkit.addRule(function() { return polkit.Result.YES; });');
    await machine.settlesAt(POLKIT_ACTION, 0);
    assert.deepEqual(await answers(subject), ['false', 'unavailable']);
  });

  assert.deepEqual(onThisMachine(), before);
});
