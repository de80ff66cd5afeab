/** A date that is wrong for a while does no lasting harm, and gains nobody anything. */
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { restAfter } from '../../../../core/manage/upkeep/upkeep.ts';
import { brokerWithSecrets, PROOF } from '../../../support/broker.ts';
import { HELLO, remoteWorld } from '../../../support/remote.ts';

const DAY_SECONDS = 24 * 3600;
const DAY_MS = DAY_SECONDS * 1000;

/** `jump` moves only the date, and `live` lets days really pass. */
async function datedWorld(t, create = brokerWithSecrets) {
  t.mock.timers.enable({ apis: ['Date'], now: Date.UTC(2030, 5, 15, 12) });
  const world = await create(t);
  await world.call('settings.set', { idleLockSeconds: null, ...PROOF });
  world.jump = (days) => {
    world.now.date += days * DAY_MS;
    t.mock.timers.setTime(world.now.date);
  };
  world.live = (days) => {
    world.pass(days * DAY_SECONDS);
    t.mock.timers.setTime(world.now.date);
  };
  world.upkeep = world.broker.upkeep;
  return world;
}

async function restart(world) {
  world.broker.batchedLog.flush();
  world.restart();
  await world.call('vault.unlock', PROOF);
  await world.call('serve.status');
}

const read = async (world, token) => (await world.method(token, 'secrets.get', { id: 'notion' })).status;
const deletedIds = async (world) => (await world.call('secrets.deleted')).map(({ id }) => id);

for (const days of [400, -400]) {
  test(`a copy from a date that is wrong by ${days} days is not the newest for long`, async (t) => {
    const world = await datedWorld(t);
    const counts = async () => (await world.call('vault.copies')).map(({ secrets }) => secrets);
    await world.upkeep.run();
    world.jump(days);
    await world.put('second', { value: 'second' });
    await world.upkeep.run();
    assert.deepEqual(await counts(), [4, 3]);
    world.jump(-days);
    for (let day = 1; day <= 5; day += 1) {
      await world.put(`day${day}`, { value: String(day) });
      await world.upkeep.run();
      assert.equal((await counts())[0], 4 + day);
      world.live(1);
    }
    assert.deepEqual(await counts(), [9, 8, 7, 6, 5]);
    assert.equal((await world.call('vault.restoreCopy', PROOF)).copy.secrets, 9);
  });

  test(`a token outlasts a date that is wrong by ${days} days, and still ends on time`, async (t) => {
    const world = await datedWorld(t, remoteWorld);
    const token = await world.token({ level: 'read', seconds: 2 * DAY_SECONDS });
    world.jump(days);
    world.broker.tokens.endExpired();
    assert.equal(await read(world, token), days > 0 ? 401 : 200);
    world.jump(-days);
    assert.equal(await read(world, token), 200);
    world.live(2);
    assert.equal(await read(world, token), 401);
    world.jump(-1);
    assert.equal(await read(world, token), 401);
  });
}

test('copies from before the order was recorded come after the next copy, whatever their dates', async (t) => {
  const world = await datedWorld(t);
  world.jump(400);
  await world.upkeep.run();
  rmSync(join(world.appDir, 'copies', 'order'));
  world.jump(-400);
  await world.put('later', { value: 'later' });
  await world.upkeep.run();
  assert.equal((await world.call('vault.restoreCopy', PROOF)).copy.secrets, 4);
});

test('a restart under a date before its creation holds a token back until the date is right', async (t) => {
  const world = await datedWorld(t, remoteWorld);
  const token = await world.token({ level: 'read' });
  world.jump(-400);
  await restart(world);
  const refusal = await world.method(token, 'secrets.get', { id: 'notion' });
  assert.equal(refusal.status, 401);
  assert.match(refusal.text, /date on the broker's computer is wrong/);
  world.jump(400);
  assert.equal(await read(world, token), 200);
});

test('a date that is briefly too late erases no deleted secret', async (t) => {
  const world = await datedWorld(t);
  await world.call('secret.delete', { id: 'slack', ...PROOF });
  for (let time = 0; time < 2; time += 1) {
    world.jump(400);
    await world.upkeep.run();
    world.pass(60);
    await world.upkeep.run();
    world.jump(-400);
    await world.upkeep.run();
    world.live(1);
  }
  assert.deepEqual(await deletedIds(world), ['slack']);
});

test('a secret deleted under too early a date keeps its 30 days', async (t) => {
  const world = await datedWorld(t);
  world.jump(-400);
  await world.call('secret.delete', { id: 'slack', ...PROOF });
  world.jump(400);
  await world.upkeep.run();
  world.live(29);
  await world.upkeep.run();
  assert.deepEqual(await deletedIds(world), ['slack']);
  world.live(1);
  assert.deepEqual(await deletedIds(world), []);
  assert.deepEqual(await world.call('secrets.purge', { glob: '*', ...PROOF }), { purged: ['slack'] });
});

test('a row from a wrong date neither stops pruning nor takes recent rows with it', async (t) => {
  const world = await datedWorld(t);
  const prune = (more) =>
    world.call('audit.prune', { before: new Date(Date.now() - DAY_MS).toISOString(), ...more });
  world.jump(400);
  await world.put('future', { value: 'future' });
  world.jump(-400);
  await world.put('old', { value: 'old' });
  world.live(2);
  await world.put('recent', { value: 'recent' });
  world.jump(-800);
  await world.put('past', { value: 'past' });
  assert.equal((await prune({ dryRun: true })).pruned, 0);
  world.jump(800);
  await prune(PROOF);
  assert.deepEqual(
    world.query('SELECT secret FROM audit ORDER BY seq').map(({ secret }) => secret),
    ['recent', 'past', ''],
  );
  assert.equal((await world.call('audit.verify')).ok, true);
});

/** The budget pays for three calls. `calls` makes up to `most` of them, and counts those that were answered. */
async function budgetWorld(t) {
  const world = await datedWorld(t, remoteWorld);
  await world.provider({ prices: { input: 0, output: 10_000 } });
  const token = await world.token({ budget: 0.6, seconds: 365 * DAY_SECONDS });
  world.calls = async (most = 4) => {
    let answered = 0;
    for (let call = 0; call < most; call += 1) {
      const { status, text } = await world.send(token, 'POST /v1/chat/completions', {
        ...HELLO,
        max_tokens: 20,
      });
      assert.ok(status === 200 || text.includes('insufficient_quota'), text);
      answered += status === 200 ? 1 : 0;
    }
    return answered;
  };
  return world;
}

test('a budget spent under a later date is back in the next month', async (t) => {
  const world = await budgetWorld(t);
  await world.calls(1);
  world.jump(180);
  await world.calls();
  world.jump(-180);
  assert.equal(await world.calls(), 0);
  world.live(30);
  await restart(world);
  assert.equal(await world.calls(), 3);
  world.live(150);
  assert.equal(await world.calls(), 3);
});

test('no earlier date refills a budget', async (t) => {
  const world = await budgetWorld(t);
  await world.calls(1);
  world.live(30);
  await world.calls(1);
  const answered = [];
  // Into the month before, far back, and then to the right date again.
  for (const days of [-30, -400, 430]) {
    world.jump(days);
    answered.push(await world.calls());
  }
  assert.deepEqual(answered, [1, 0, 1]);
  world.jump(180);
  await world.calls(1);
  for (const days of [-180, -400, 400]) {
    world.jump(days);
    assert.equal(await world.calls(), 0);
  }
});

test('a pause during one copy does not put off the next, and slow copies rest for 30 seconds at most', () => {
  assert.deepEqual(
    [restAfter(1500, 10), restAfter(200, 200), restAfter(60_000, 60_000)],
    [300, 6000, 30_000],
  );
});
