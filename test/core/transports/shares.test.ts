import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { test } from 'node:test';
import { Shares } from '../../../core/transports/shares.ts';
import { SocketCapacity } from '../../../core/transports/socket/capacity.ts';
import { agentCaller, brokerWithSecrets, rejectsWith } from '../../support/broker.ts';

function takeAll(shares, caller) {
  const releases = [];
  while (!shares.refusal(caller)) {
    releases.push(shares.take(caller));
  }
  return releases;
}

test('one caller gets half, the last quarter is for light callers, and what is given back counts once', () => {
  const shares = new Shares({ total: 1000, describe: (count) => `${count} calls` });
  const [first, ...others] = ['a', 'b', 'c', 'd'].map((caller) => takeAll(shares, caller));
  assert.deepEqual(
    [first, ...others].map(({ length }) => length),
    [500, 250, 16, 16],
  );
  assert.equal(shares.refusal('a').message, 'This caller is at its limit of 500 calls.');
  assert.match(shares.refusal('b').message, /near its limit of 1000 calls/);
  for (const release of [...first, ...first]) {
    release();
  }
  assert.equal(takeAll(shares, 'a').length, 750 - 282);
});

test('with every place for calls taken, the human can still approve and lock', () => {
  const capacity = new SocketCapacity({ total: 1000 });
  const admit = (caller, method) => {
    const socket = new PassThrough();
    capacity.addConnection(socket, caller);
    return capacity.admit(socket, method);
  };
  for (let agent = 0; agent < 1000; agent += 1) {
    admit(`agent ${agent}`, 'http.call');
  }
  assert.throws(() => admit('human', 'http.call'), { message: /at its limit of 1000 calls under way/ });
  for (let agent = 0; agent < 64; agent += 1) {
    admit(`agent ${agent}`, 'requests.approve');
  }
  assert.throws(() => admit('human', 'vault.unlock'), { message: /limit of 64 approvals and unlocks/ });
  for (const method of ['vault.lock', 'grants.revoke', 'token.revoke', 'requests.deny', 'broker.stop']) {
    assert.doesNotThrow(() => admit('human', method));
  }
});

test('in a full queue each other caller may have 20 requests, up to 1,000 in all', async (t) => {
  const world = await brokerWithSecrets(t);
  const file = (pid, attempt) =>
    world.request(['slack'], { reason: `attempt ${attempt}` }, { caller: agentCaller(pid) });
  const fileMany = async (pid, count) => {
    for (let attempt = 0; attempt < count; attempt += 1) {
      await file(pid, attempt);
    }
  };
  await fileMany(1, 200);
  await rejectsWith('limit', file(1, 200), /200 pending requests, and 200 are this caller's/);
  await fileMany(2, 20);
  await rejectsWith('limit', file(2, 20), /200 pending requests, and 20 are this caller's/);
  assert.equal((await file(2, 0)).id, 201);
  for (let pid = 3; pid < 42; pid += 1) {
    await fileMany(pid, 20);
  }
  await rejectsWith('limit', file(99, 0), /1000 pending requests from all callers/);
  await world.call('requests.deny', { request: 1 });
  assert.equal((await file(99, 0)).status, 'pending');
});
