/**
 * A private view of the machine, for real polkit: a mount namespace with its own /etc, /run and polkit
 * actions. The scratch user, the system bus and the action exist only there, so the machine stays as it was.
 */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join, relative } from 'node:path';
import { until } from './processes.ts';
import { CLI, newUser, ROOT } from './user.ts';

export const ACCOUNT = { name: 'ap-scratch', uid: 61234, password: 'scratch account password' };
/** The checkout may be in a folder that only root can enter. */
const PROJECT = '/run/project';

const SET_UP = `set -e
  mount -t tmpfs -o mode=755 tmpfs /run
  mkdir -p /run/dbus /run/etc /run/actions ${PROJECT}
  mount --bind "$1" ${PROJECT}
  cp -a /etc/. /run/etc
  mount --bind /run/etc /etc
  cp /usr/share/polkit-1/actions/org.freedesktop.policykit.policy /run/actions
  mount --bind /run/actions /usr/share/polkit-1/actions
  mount -t tmpfs -o mode=755 tmpfs /usr/share/dbus-1/system-services
  mount -t tmpfs -o mode=755 tmpfs /var/log
  rm -f /etc/polkit-1/rules.d/*
  useradd --no-log-init --no-create-home --home-dir "$2" --uid ${ACCOUNT.uid} ${ACCOUNT.name}
  echo '${ACCOUNT.name}:${ACCOUNT.password}' | chpasswd
  echo ready
  exec sleep infinity`;

/** A path in the checkout, as the scratch user reaches it. */
export function inside(path) {
  return relative(ROOT, path).startsWith('..') ? path : join(PROJECT, relative(ROOT, path));
}

/** The returned user's CLI runs as the scratch account. */
export async function scratchMachine(t) {
  const program = [];
  const user = newUser(t, { program });
  const rootPath = { env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' } };
  const holder = user.spawn('unshare', ['--mount', 'sh', '-c', SET_UP, 'sh', ROOT, user.home], rootPath);
  await until(
    () => holder.output.stdout.includes('ready'),
    () => `the namespace: ${holder.output.stderr}`,
  );
  execFileSync('chown', ['-R', `${ACCOUNT.uid}:${ACCOUNT.uid}`, user.dir]);
  const enter = ['nsenter', '--target', String(holder.child.pid), '--mount', `--wdns=${user.project}`];
  const asAccount = [...enter, '--setuid', String(ACCOUNT.uid), '--setgid', String(ACCOUNT.uid)];
  program.push(...asAccount, inside(process.execPath), '--', inside(CLI));
  const spawn = ([file, ...args], options) => user.spawn(file, args, options);

  const machine = {
    user,
    asAccount,
    addRule: (name, body) => machine.shell(`echo '${body}' > /etc/polkit-1/rules.d/00-${name}.rules`),
    makeAdministrator: () =>
      machine.addRule('admin', `polkit.addAdminRule(function() { return ["unix-user:${ACCOUNT.name}"]; });`),
    startAsRoot: (argv, options) => spawn([...enter, ...argv], options),
    startAsAccount: (argv, options) => spawn([...asAccount, ...argv], options),

    async shell(script) {
      const { code, stdout, stderr } = await machine.startAsRoot(['sh', '-c', script]).finished;
      assert.equal(code, 0, stderr);
      return stdout;
    },

    /** Waits until pkcheck, asked without interaction about the scratch account, exits with `code`. */
    async settlesAt(action, code) {
      const check = ['sh', '-c', `pkcheck --action-id ${action} --process $$; exit $?`];
      await until(
        async () => (await machine.startAsAccount(check).finished).code === code,
        `pkcheck to exit ${code}`,
      );
    },

    /** polkit's own text agent on a pseudo-terminal, answering for the process `pid`. */
    async startAgent(pid) {
      const agent = user.onTerminal([
        ...asAccount,
        'sh',
        '-c',
        `exec pkttyagent --process ${pid} --notify-fd 3 3>"$0"`,
        join(user.dir, 'fifo'),
      ]);
      await machine.startAsAccount(['cat', join(user.dir, 'fifo')]).finished;
      return {
        ...agent,
        async answer(password) {
          await agent.sees('Password:');
          // It flushes what was typed as it turns the echo off, which is just after the question.
          await new Promise((resolve) => setTimeout(resolve, 300));
          agent.type(`${password}\r`);
        },
      };
    },
  };

  await machine.startAsAccount(['mkfifo', join(user.dir, 'fifo')]).finished;
  const bus = machine.startAsRoot([
    'dbus-daemon',
    '--system',
    '--nofork',
    '--nopidfile',
    '--nosyslog',
    '--print-address',
  ]);
  await until(() => bus.output.stdout.includes('\n'), 'the system bus');
  machine.startAsRoot(['/usr/lib/polkit-1/polkitd', '--no-debug']);
  await machine.settlesAt('org.freedesktop.policykit.exec', 2);
  return machine;
}
