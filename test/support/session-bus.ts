/** A private D-Bus session and a real gnome-keyring on it, both in the user's scratch folder. */
import { chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from './processes.ts';

/** With no service folders, the bus starts nothing by itself, so nothing outlives the test. */
function busConfig(path) {
  return `<busconfig><type>session</type><listen>unix:path=${path}</listen><policy context="default">
    <allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/><allow own="*"/></policy></busconfig>`;
}

export async function startSessionBus(user, owner = process.getuid()) {
  const runtime = join(user.dir, 'run');
  mkdirSync(runtime, { mode: 0o700 });
  chownSync(runtime, owner, -1);
  writeFileSync(join(runtime, 'bus.conf'), busConfig(join(runtime, 'bus')));
  const bus = user.spawn('dbus-daemon', [`--config-file=${runtime}/bus.conf`, '--nofork', '--print-address']);
  await until(() => bus.output.stdout.includes('\n'), 'the session bus');
  Object.assign(user.env, { DBUS_SESSION_BUS_ADDRESS: bus.output.stdout.trim(), XDG_RUNTIME_DIR: runtime });
}

export async function busHas(user, name) {
  const args = [
    '--session',
    '--print-reply',
    '--dest=org.freedesktop.DBus',
    '/',
    'org.freedesktop.DBus.ListNames',
  ];
  return (await user.spawn('dbus-send', args).finished).stdout.includes(`"${name}"`);
}

export async function startKeyring(user) {
  const args = ['--foreground', '--unlock', '--components=secrets'];
  const { child } = user.spawn('gnome-keyring-daemon', args, { input: 'keyring password' });
  await until(() => busHas(user, 'org.freedesktop.secrets'), 'gnome-keyring');
  return child;
}
