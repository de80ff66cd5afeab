import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readLinuxProcess } from '../../core/kernel/callers/linux.ts';

/** The kinds of the app's processes whose memory the scratch account can open. Nothing is read. */
export async function openProcesses(machine, pid) {
  const all = readdirSync('/proc').map(Number).filter(Boolean).map(readLinuxProcess).filter(Boolean);
  const family = (root) => [root, ...all.filter(({ parent }) => parent === root.pid).flatMap(family)];
  const kinds = [];
  for (const each of family(readLinuxProcess(pid))) {
    if ((await machine.startAsAccount(['sh', '-c', `true < /proc/${each.pid}/mem`]).finished).code === 0) {
      const line = each.argv.join(' ');
      kinds.push((/--utility-sub-type=(\S+)/.exec(line) ?? /--type=(\S+)/.exec(line))?.[1] ?? line);
    }
  }
  return kinds.sort();
}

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
