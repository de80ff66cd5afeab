/** Stopping the broker during an OAuth refresh ends access at once, and keeps the rotated token. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { heldRefresh, ROTATED } from '../../support/held-refresh.ts';
import { needs } from '../../support/needs.ts';
import { isAlive, until } from '../../support/processes.ts';
import { filesHolding } from '../../support/scratch.ts';
import { userWithSecrets } from '../../support/user.ts';

const STOPS = {
  'broker stop': (user) => user.start('broker stop'),
  SIGTERM: (_user, pid) => process.kill(pid, 'SIGTERM'),
  'a lock and then broker stop': async (user) => {
    await user.ok('vault lock');
    user.start('broker stop');
  },
  'a hand-over': (user) =>
    user.onTerminal([...user.program, 'broker', 'start', '--headless', '--foreground']),
};

for (const [name, stop] of Object.entries(STOPS)) {
  test(`a token that is rotated during ${name} is stored`, needs('terminal'), async (t) => {
    const user = await userWithSecrets(t);
    const pid = await user.brokerPid();
    const refresh = await heldRefresh(t, user);
    await stop(user, pid);
    assert.equal((await refresh.call.finished).code, 6);
    assert.match((await user.fails(6, 'secrets get api')).message, /The broker is stopping/);

    refresh.release();
    await until(() => !isAlive(pid), 'the broker to exit');
    if (name === 'a hand-over') {
      await until(user.brokerPid, 'the successor');
    }
    assert.deepEqual(filesHolding(user.appDir, ROTATED), []);
    assert.equal(await refresh.storedToken(), ROTATED);
    assert.equal(refresh.api.connections, 0);
  });
}

test(
  'a stop does not wait for ever for an OAuth server, and the log says what may be lost',
  needs(),
  async (t) => {
    const user = await userWithSecrets(t);
    await heldRefresh(t, user);
    assert.match(await user.ok('broker stop'), /Stopped the broker/);
    assert.equal(await user.brokerPid(), undefined);
    assert.match(readFileSync(join(user.appDir, 'broker.log'), 'utf8'), /had not answered a refresh/);
  },
);

test(
  'an agent that waits keeps waiting through a hand-over that a refresh delays',
  needs('terminal'),
  async (t) => {
    const user = await userWithSecrets(t);
    const pid = await user.brokerPid();
    const refresh = await heldRefresh(t, user);
    const waiter = user.start('secrets request slack --requester codex --wait');
    await until(() => waiter.output.stderr.includes('is waiting'), 'the request');
    STOPS['a hand-over'](user);
    await until(() => !isAlive(pid), 'the broker to give up on the refresh');
    refresh.release();
    await until(user.brokerPid, 'the successor');
    await user.prove('requests approve 2 all');
    assert.equal((await waiter.finished).code, 0);
  },
);
