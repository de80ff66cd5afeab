/** Puts a launcher for the CLI where a shell will find it, with no need for an administrator. */
import { cpSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { app } from 'electron';
import { Failure, systemCode } from '../../core/protocol/errors.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { IS_PACKAGED } from '../installation.ts';
import { batchLauncher, LAUNCHER_MARK, shellLauncher } from './launchers.ts';

const ON_WINDOWS = process.platform === 'win32';

export function launcherPath(): string {
  return ON_WINDOWS
    ? join(homeFolder(), 'AppData', 'Local', 'Microsoft', 'WindowsApps', 'agent-password.cmd')
    : join(homeFolder(), '.local', 'bin', 'agent-password');
}

export function launcherState(): 'absent' | 'ours' | 'foreign' {
  try {
    const isOurs =
      lstatSync(launcherPath()).isFile() && readFileSync(launcherPath(), 'utf8').includes(LAUNCHER_MARK);
    return isOurs ? 'ours' : 'foreign';
  } catch (error) {
    // If a folder on the way is unusable, installing says so.
    return systemCode(error) === 'EACCES' ? 'foreign' : 'absent';
  }
}

/** An AppImage's files vanish when it exits, so its CLI is copied out and told where the app is. */
function packagedCliFolder(): string {
  const bundled = join(process.resourcesPath, 'cli');
  if (!process.env.APPIMAGE) {
    return bundled;
  }
  const copy = join(homeFolder(), '.local', 'share', 'agent-password', 'cli');
  rmSync(copy, { recursive: true, force: true });
  cpSync(bundled, copy, { recursive: true });
  writeFileSync(join(copy, 'app-path'), process.env.APPIMAGE);
  return copy;
}

function launcherText(): string {
  const root = IS_PACKAGED ? packagedCliFolder() : app.getAppPath();
  const script = join(root, 'dist', 'cli.cjs');
  if (ON_WINDOWS) {
    return batchLauncher([IS_PACKAGED ? join(root, 'node.exe') : 'node', '--', script]);
  }
  return shellLauncher(IS_PACKAGED ? join(root, 'agent-password') : script);
}

export function installCli(): void {
  if (launcherState() === 'foreign') {
    throw new Failure('conflict', `${launcherPath()} is already there and is not ours.`, 'Remove it first.');
  }
  mkdirSync(dirname(launcherPath()), { recursive: true });
  writeFileSync(launcherPath(), launcherText(), { mode: 0o755 });
}
