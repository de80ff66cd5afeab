import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { app } from 'electron';
import { homeFolder } from '../../core/socket/address.ts';
import { BACKGROUND, ownCommand } from '../installation.ts';
import { autostartEntry } from './launchers.ts';

function loginCommand(appDir: string): { path: string; args: string[] } {
  const { file, args } = ownCommand();
  return { path: file, args: [...args, BACKGROUND, `--app-dir=${appDir}`] };
}

/** Electron has no login items on Linux. */
function autostartPath(): string {
  return join(
    process.env.XDG_CONFIG_HOME || join(homeFolder(), '.config'),
    'autostart',
    'agent-password.desktop',
  );
}

export function startsAtLogin(appDir: string): boolean {
  return process.platform === 'linux'
    ? existsSync(autostartPath())
    : app.getLoginItemSettings(loginCommand(appDir)).openAtLogin;
}

export function setStartAtLogin(appDir: string, enabled: boolean): void {
  const command = loginCommand(appDir);
  if (process.platform !== 'linux') {
    app.setLoginItemSettings({ ...command, openAtLogin: enabled });
  } else if (enabled) {
    mkdirSync(dirname(autostartPath()), { recursive: true });
    writeFileSync(autostartPath(), autostartEntry([command.path, ...command.args]));
  } else {
    rmSync(autostartPath(), { force: true });
  }
}

/** macOS passes no arguments to a login item. */
export function wasOpenedAtLogin(): boolean {
  return process.platform === 'darwin' && app.getLoginItemSettings().wasOpenedAtLogin;
}
