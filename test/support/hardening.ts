import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

/** Checks a broker that runs as the scratch account against that account's other processes. */
export async function assertClosedToItsUser(machine, pid) {
  const canOpen = async (path) =>
    (await machine.startAsAccount(['sh', '-c', `head -c 1 ${path}`]).finished).code === 0;
  const ordinary = machine.startAsAccount(['sleep', '60']).child.pid;
  await sleep(200);
  assert.deepEqual(
    [
      await canOpen(`/proc/${ordinary}/maps`),
      await canOpen(`/proc/${pid}/maps`),
      await canOpen(`/proc/${pid}/environ`),
    ],
    [true, false, false],
  );
  assert.equal(await machine.shell(`stat -c %u /proc/${pid}/mem`), '0\n');

  process.kill(pid, 'SIGUSR1');
  await sleep(1000);
  const sockets = [...(await machine.shell(`ls -l /proc/${pid}/fd`)).matchAll(/socket:\[(\d+)\]/g)].map(
    ([, inode]) => inode,
  );
  const overTcp = (await machine.shell(`cat /proc/${pid}/net/tcp*`)).split(/\s+/);
  assert.ok(sockets.length > 0);
  assert.deepEqual(
    sockets.filter((inode) => overTcp.includes(inode)),
    [],
    'an inspector is listening',
  );
  assert.equal((await machine.user.json('broker status')).pid, pid);
}
