import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { brokerWithSecrets } from '../../../support/broker.ts';

test('calls in successive turns share a commit, and an endless stream of them holds none back', async (t) => {
  const world = await brokerWithSecrets(t);
  const onDisk = () => world.query("SELECT 1 FROM audit WHERE action = 'http.send'").length;
  const seen = [];
  for (let turn = 0; turn < 40; turn += 1) {
    seen.push(world.broker.batchedLog.record({ action: 'http.send' }).then(onDisk));
    await nextTurn();
  }
  const counts = await Promise.all(seen);
  assert.ok(
    counts.every((count, index) => count > index),
    `A call went ahead of its row: ${counts}`,
  );
  assert.ok(counts[0] >= 5 && counts[0] <= 10, `The first commit had ${counts[0]} rows`);
});
