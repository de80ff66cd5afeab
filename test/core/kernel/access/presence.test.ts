/** The order of prompts. Touch ID is faked, after Electron's documented results. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { touchId } from '../../../../core/kernel/presence/touch-id.ts';
import { agentCaller, brokerWithSecrets, fakeHuman, PROOF, rejectsWith } from '../../../support/broker.ts';
import { until } from '../../../support/processes.ts';
import { PASSPHRASE } from '../../../support/scratch.ts';

const APPROVE = { request: 1, selection: 'all' };

async function withRequest(t, answers, hasOsPrompt = true) {
  const human = fakeHuman(answers);
  const world = await brokerWithSecrets(t, {
    prompter: human.prompter,
    osPrompt: hasOsPrompt ? human.osPrompt : undefined,
  });
  await world.request(['github', 'slack']);
  return { world, human };
}

for (const [name, answers, shown, granted] of [
  ['an OS prompt that names the items is enough', {}, ['os'], true],
  ['an OS prompt with fixed text follows a dialog', { showsReason: false }, ['dialog', 'os'], true],
  ['a refused OS prompt is final', { os: 'refused' }, ['os'], false],
  [
    'an unavailable OS prompt gives way to a dialog and the passphrase',
    { os: 'unavailable' },
    ['os', 'dialog', 'passphrase'],
    true,
  ],
  ['a cancelled dialog ends it', { showsReason: false, dialog: false }, ['dialog'], false],
  [
    'a click in the dialog proves nothing',
    { os: 'unavailable', passphrase: undefined },
    ['os', 'dialog', 'passphrase'],
    false,
  ],
]) {
  test(name, async (t) => {
    const { world, human } = await withRequest(t, answers);
    const approval = world.call('requests.approve', APPROVE);
    await (granted ? approval : rejectsWith('presence_refused', approval));
    assert.match(JSON.stringify(human.log[0][1]), /codex.*github.*slack/);
    assert.deepEqual(human.shown(), shown);
    assert.equal((await world.call('grants.list')).length, granted ? 2 : 0);
  });
}

test('a passphrase from the CLI still needs the dialog, and a wrong one raises none', async (t) => {
  const { world, human } = await withRequest(t, { dialog: false });
  await rejectsWith(
    'wrong_passphrase',
    world.call('requests.approve', { ...APPROVE, passphrase: 'a guess' }),
  );
  assert.deepEqual(human.shown(), []);
  await rejectsWith('presence_refused', world.call('requests.approve', { ...APPROVE, ...PROOF }));
  assert.deepEqual(human.shown(), ['dialog']);
});

test('all but an unlock is named in a dialog if an agent began it, or if the OS prompt cannot name it', async (t) => {
  const { world, human } = await withRequest(t, { showsReason: false });
  const reveal = () =>
    world.call('secret.reveal', { id: 'slack', fields: ['token'], to: 'screen' }, { transport: 'window' });
  await reveal();
  assert.deepEqual(human.shown(), ['dialog', 'os']);
  await world.call('settings.set', { osPrompt: false });
  await reveal();
  assert.deepEqual(human.shown(), ['passphrase']);
  await world.call('secret.delete', { id: 'notion' });
  assert.deepEqual(human.shown(), ['dialog', 'passphrase']);
});

test('a list too long for the OS prompt goes to a dialog first', async (t) => {
  const { world, human } = await withRequest(t);
  await world.put('x'.repeat(200), { value: 'v' });
  await world.call('requests.approve', { request: (await world.request(['*'])).id, selection: 'all' });
  assert.deepEqual(human.shown(), ['dialog', 'os']);
});

test('the human cannot be prompted into a passphrase that an agent chose', async (t) => {
  const { world, human } = await withRequest(t);
  await rejectsWith(
    'passphrase_required',
    world.call('vault.passphrase', { newPassphrase: "the agent's own" }),
  );
  assert.deepEqual(human.shown(), []);
});

test('what changes during a prompt is not swept into it', async (t) => {
  const { world, human } = await withRequest(t, {}, false);
  human.dialog = async () => {
    await world.call('secret.delete', { id: 'slack', ...PROOF });
    await world.put('slack', { token: 'another secret under the same id' });
    return true;
  };
  await rejectsWith('conflict', world.call('requests.approve', APPROVE));
  assert.deepEqual(await world.call('grants.list'), []);
});

test('an add that waited for an unlock overwrites nothing', async (t) => {
  const { world } = await withRequest(t, {}, false);
  await world.call('vault.lock');
  const adds = await Promise.allSettled(['first', 'second'].map((value) => world.put('same', { value })));
  assert.deepEqual(
    adds.map((result) => result.reason?.code),
    [undefined, 'conflict'],
  );
});

for (const accepted of [true, false]) {
  test(`eight agents at a locked vault share one prompt that is ${accepted ? 'answered' : 'cancelled'}`, async (t) => {
    const { world, human } = await withRequest(t, { passphrase: accepted ? PASSPHRASE : undefined }, false);
    await world.call('vault.lock');
    const add = (pid) =>
      world.call(
        'secret.put',
        { id: `s${pid}`, type: 'note', fields: [{ name: 'value', value: 'v' }] },
        { caller: agentCaller(pid) },
      );
    const adds = await Promise.allSettled([1, 2, 3, 4, 5, 6, 7, 8].map(add));
    assert.deepEqual(
      adds.map((result) => result.reason?.code),
      Array(8).fill(accepted ? undefined : 'presence_refused'),
    );
    assert.deepEqual(human.shown(), ['passphrase']);
  });
}

test('prompts come one at a time, and one whose caller has gone is withdrawn', async (t) => {
  const { world, human } = await withRequest(
    t,
    { passphrase: (signal) => once(signal, 'abort').then(() => undefined) },
    false,
  );
  const gone = new AbortController();
  const first = rejectsWith(
    'presence_refused',
    world.call('secret.delete', { id: 'slack' }, { signal: gone.signal }),
  );
  const second = world.call('secret.delete', { id: 'notion' });
  await until(() => human.log.length > 1);
  assert.deepEqual(human.shown(), ['dialog', 'passphrase']);
  human.passphrase = PASSPHRASE;
  gone.abort();
  await Promise.all([first, second]);
  assert.deepEqual(
    (await world.call('secrets.list')).map(({ id }) => id),
    ['github', 'slack'],
  );
});

test('a prompt that nobody answers is a refusal', async (t) => {
  const { world, human } = await withRequest(t, {}, false);
  t.mock.timers.enable({ apis: ['setTimeout'] });
  human.passphrase = async () => {
    t.mock.timers.tick(120_000);
    return PASSPHRASE;
  };
  await rejectsWith('presence_refused', world.call('secret.delete', { id: 'slack' }));
});

test('a caller that was just refused rests, while others and the window do not', async (t) => {
  const { world, human } = await withRequest(t, { os: 'refused' });
  const remove = (origin) => world.call('secret.delete', { id: 'slack' }, origin);
  const queued = await Promise.allSettled([remove(), remove()]);
  assert.deepEqual(
    queued.map(({ reason }) => reason.code),
    ['presence_refused', 'slow_down'],
  );
  assert.deepEqual(human.shown(), ['os']);
  await rejectsWith('presence_refused', remove({ caller: agentCaller(200) }));
  await rejectsWith('presence_refused', remove({ transport: 'window' }));
  world.pass(10);
  await rejectsWith('presence_refused', remove());
});

test('wrong passphrases bring a growing delay, never a lock-out, and never for the window', async (t) => {
  const world = await brokerWithSecrets(t);
  const guess = () => world.call('vault.unlock', { passphrase: 'a guess' });
  const burst = await Promise.allSettled(Array.from({ length: 7 }, guess));
  assert.deepEqual(
    burst.map(({ reason }) => reason.code),
    [...Array(5).fill('wrong_passphrase'), 'slow_down', 'slow_down'],
  );
  await world.call('vault.unlock', PROOF, { transport: 'window' });
  await rejectsWith(
    'wrong_passphrase',
    world.call('vault.recover', { recoveryCode: 'x', newPassphrase: PASSPHRASE }),
  );
  world.pass(1);
  await rejectsWith('wrong_passphrase', guess());
  await rejectsWith('slow_down', world.call('vault.unlock', PROOF), /in 2 seconds/);
  for (let count = 0; count < 12; count += 1) {
    world.pass(300);
    await rejectsWith('wrong_passphrase', guess());
  }
  await rejectsWith('slow_down', guess(), /in 5 minutes/);
  await world.call('vault.unlock', PROOF, { transport: 'terminal' });
  world.pass(300);
  await world.call('vault.unlock', PROOF);
});

test('Touch ID is tried even with no sensor, and only its success counts', async () => {
  const outcome = (hasSensor, promptTouchID) =>
    touchId({ canPromptTouchID: () => hasSensor, promptTouchID }).verify('a reason');
  assert.equal(await outcome(false, async (reason) => assert.equal(reason, 'a reason')), 'verified');
  assert.equal(await outcome(true, () => Promise.reject(new Error('Canceled by user.'))), 'refused');
  assert.equal(await outcome(false, () => Promise.reject(new Error('No passcode is set.'))), 'unavailable');
});

test('three misses in a row rest every agent, whichever process each came from', async (t) => {
  const { world } = await withRequest(t, { os: 'refused' });
  const remove = (origin) => world.call('secret.delete', { id: 'slack' }, origin);
  for (const pid of [1, 2, 3]) {
    await rejectsWith('presence_refused', remove({ caller: agentCaller(pid) }));
  }
  await rejectsWith('slow_down', remove({ caller: agentCaller(4) }), /in 1 minute/);
  await rejectsWith('presence_refused', remove({ transport: 'window' }));
});

test("the human's own prompt goes ahead of those that agents have queued", async (t) => {
  const { world, human } = await withRequest(t, {}, false);
  const remove = (id, origin) => world.call('secret.delete', { id }, origin);
  await Promise.all([remove('github'), remove('slack'), remove('notion', { transport: 'window' })]);
  assert.deepEqual(
    human.log.filter(([kind]) => kind === 'passphrase').map(([, action]) => action.summary.split(' ').at(-1)),
    ['github', 'notion', 'slack'],
  );
});
