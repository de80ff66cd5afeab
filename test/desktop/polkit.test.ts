/** The app as an ordinary user, with Chromium's sandbox on, real polkit and a real system bus. */
import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { POLKIT_POLICY } from '../../build/bundle.ts';
import { preparedRuntime } from '../../build/test-runtime.ts';
import { readLinuxProcess } from '../../core/kernel/callers/linux.ts';
import { POLKIT_ACTION, POLKIT_POLICY_PATH } from '../../core/kernel/presence/polkit.ts';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { assertClosedToItsUser } from '../support/hardening.ts';
import { ACCOUNT, inside, scratchMachine } from '../support/machine.ts';
import { shellQuote, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { startKeyring, startSessionBus } from '../support/session-bus.ts';
import { newUser, VALUES } from '../support/user.ts';

const LOGIND = [
  'gdbus',
  'emit',
  '--system',
  '--object-path',
  '/org/freedesktop/login1/session/_31',
  '--signal',
];
const lockedHint = (value) => [
  ...LOGIND,
  'org.freedesktop.DBus.Properties.PropertiesChanged',
  "'org.freedesktop.login1.Session'",
  `{'LockedHint': <${value}>}`,
  '@as []',
];

function descendsFrom(pid, ancestor) {
  return pid === ancestor || (pid > 1 && descendsFrom(readLinuxProcess(pid)?.parent ?? 0, ancestor));
}

test('the app as an ordinary user', needsDesktop('root', 'polkit'), async (t) => {
  const machine = await scratchMachine(t);
  const { user } = machine;
  const screenOwner = newUser(t);
  const desktop = await startDesktop(screenOwner);
  await machine.shell(`install -m 644 ${inside(POLKIT_POLICY)} ${POLKIT_POLICY_PATH}`);
  await machine.settlesAt(POLKIT_ACTION, 2);
  const { file, args } = preparedRuntime();
  const argv = [file, ...args.filter((each) => each !== '--no-sandbox')].map((each) => inside(each));
  const app = machine.startAsAccount(argv, { env: { DISPLAY: screenOwner.env.DISPLAY } });
  await until(desktop.window, () => `the window: ${app.output.stderr}`);
  await user.prove('vault init');
  await user.addSecrets();
  await user.ok('secrets request github slack --requester codex');
  assert.equal((await user.json('vault status')).presence, 'system password');

  await t.test("is closed to that user's other programs", () =>
    assertClosedToItsUser(machine, app.child.pid),
  );

  await t.test("runs its page under the kernel's system-call filter", async () => {
    const ours = readdirSync('/proc')
      .map(Number)
      .filter((pid) => descendsFrom(pid, app.child.pid))
      .filter((pid) => readLinuxProcess(pid)?.argv.join(' ').includes('--type=renderer'));
    assert.equal(ours.length, 2);
    for (const pid of ours) {
      assert.match(await machine.shell(`cat /proc/${pid}/status`), /^Seccomp:\s+2$/m);
    }
  });

  await t.test('falls back to the passphrase while polkit has no agent', async () => {
    const approval = user.ok('requests approve 1 1');
    await desktop.acceptDialog();
    await desktop.focusPanel();
    await desktop.type(`${PASSPHRASE}\n`);
    await approval;
  });

  await t.test('approves with the native dialog and the system password', async () => {
    const agent = await machine.startAgent(app.child.pid);
    await desktop.focusPanel();
    await desktop.press('2');
    await desktop.screenshot('polkit');
    await desktop.press('ctrl+Return');
    await desktop.acceptDialog();
    await agent.sees('Confirm what you just chose');
    await user.fails(4, 'secrets get slack');
    await agent.answer(ACCOUNT.password);
    await user.ok('requests wait 1 --timeout 30');
    assert.equal(await user.ok('secrets get slack'), `${VALUES.slack}\n`);
  });

  await t.test("locks on logind's signals, if it is set to", async () => {
    const isUnlockedAfter = async (signal) => {
      assert.equal((await machine.startAsRoot(signal).finished).code, 0);
      return (await user.json('vault status')).unlocked;
    };
    assert.equal(await isUnlockedAfter(lockedHint(true)), true);
    await user.ok('settings set --lock-on-screen-lock on');
    for (const signal of [lockedHint(true), [...LOGIND, 'org.freedesktop.login1.Session.Lock']]) {
      await user.prove('vault unlock');
      assert.equal(await isUnlockedAfter(lockedHint(false)), true);
      await until(async () => !(await isUnlockedAfter(signal)), 'the vault to lock');
    }
  });
  await user.ok('broker stop');
});

test(
  'the action is installed, and keychain unlock turned on and used, in the window',
  needsDesktop('root', 'polkit', 'keyring'),
  async (t) => {
    const machine = await scratchMachine(t);
    const screenOwner = newUser(t);
    const desktop = await startDesktop(screenOwner);
    await machine.makeAdministrator();
    const account = {
      ...machine.user,
      spawn: (file, args, options) => machine.startAsAccount([file, ...args], options),
    };
    await startSessionBus(account, ACCOUNT.uid);
    await startKeyring(account);
    const { file, args } = preparedRuntime();
    const wrapper = join(account.dir, 'electron');
    writeFileSync(
      wrapper,
      `#!/bin/sh\nexec ${[...machine.asAccount, inside(file)].map(shellQuote).join(' ')} "$@"`,
      { mode: 0o755 },
    );
    const runtime = {
      file: wrapper,
      args: args.filter((each) => each !== '--no-sandbox').map((each) => inside(each)),
    };
    const app = await launchApp(
      { ...account, env: { ...account.env, DISPLAY: screenOwner.env.DISPLAY } },
      runtime,
    );
    await machine.user.prove('vault init');
    const agent = await machine.startAgent(app.electron.process().pid);

    await app.goTo('Settings');
    await app.button('Set up the system sign-in prompt').click();
    await agent.answer(ACCOUNT.password);
    await app.page.getByRole('switch', { name: 'Use your system password', checked: true }).waitFor();
    await app.page.getByRole('switch', { name: 'Keychain unlock' }).click();
    await desktop.acceptDialog();
    assert.match((await app.dialogTexts())[0], /any program that you run can read/);
    await agent.answer(ACCOUNT.password);
    await app.page.getByRole('switch', { name: 'Keychain unlock', checked: true }).waitFor();

    await app.button('Lock now').click();
    await app.button('Unlock with system password').click();
    await agent.answer(ACCOUNT.password);
    await app.sees('Start at login');
    assert.equal((await machine.user.json('audit list --limit 1'))[0].detail.slot, 'keychain');

    const { user } = machine;
    const { panel } = app;
    await user.addSecrets();
    await user.ok('secrets request slack --level run --requester codex');
    await panel.item('slack').check();
    await panel.alwaysAllow();
    await panel.button('Use passphrase').click();
    await panel.allow(1, { dialog: desktop.acceptDialog });

    // The system's prompt cannot list paused approvals, so a dialog with three buttons does.
    await user.ok('session clear');
    const isPausedAfter = async (...keys) => {
      const unlocking = user.ok('vault unlock');
      await desktop.answerDialog(...keys);
      await agent.answer(ACCOUNT.password);
      await unlocking;
      return (await user.json('grants list'))[0].paused === true;
    };
    assert.equal(await isPausedAfter('Right', 'space'), true);
    assert.equal(await isPausedAfter('Right', 'Right', 'space'), false);
    assert.match((await app.dialogTexts()).at(-1), /are paused:\n.*\(run\): slack/);

    // A change in the panel ends the system's prompt, so that it can allow nothing.
    await user.ok('secrets request notion --level run --requester codex');
    await panel.item('notion').check();
    await desktop.screenshot('os-prompt');
    await panel.button('Allow with system password').click();
    await desktop.acceptDialog();
    await panel.setTerm('for 1 hour');
    await panel.sees('the confirmation was cancelled');
    await until(
      async () => (await user.json('audit list --limit 1'))[0].detail.outcome === 'abandoned',
      'the prompt to be abandoned',
    );
  },
);
