/** The tray app: hosts the broker in the main process and gives it a window, a tray icon and prompts. */
import { join } from 'node:path';
import { app, dialog, systemPreferences } from 'electron';
import { touchId } from '../core/access/presence/touch-id.ts';
import { prepareAppFolder } from '../core/broker/app-folder.ts';
import type { Broker } from '../core/broker/broker.ts';
import { toFailure } from '../core/broker/failures.ts';
import { serve } from '../core/broker/serve.ts';
import { resolveAppDir } from '../core/socket/address.ts';
import { openGateway } from './ipc.ts';
import { setApplicationMenu } from './menu.ts';
import { registerScheme } from './page.ts';
import { AppPrompter } from './prompter.ts';
import { createTray } from './tray.ts';
import { MainWindow } from './window.ts';
import { windowCommands } from './window-commands.ts';

/** Given by the CLI, whose command should not throw a window at the human. */
const BACKGROUND = '--background';
const inBackground = process.argv.includes(BACKGROUND);

function followBroker(broker: Broker, window: MainWindow): void {
  const updateTray = createTray(broker, window);
  updateTray();
  broker.events.on('change', () => {
    window.send('changed');
    updateTray();
  });
  broker.events.on('filed', () => void window.comeForward());
}

async function start(appDir: string): Promise<void> {
  await app.whenReady();
  setApplicationMenu();
  const window = new MainWindow();
  const prompter = new AppPrompter(window);
  const open = (): void => void window.open();
  app.on('second-instance', (_event, argv) => !argv.includes(BACKGROUND) && open());
  app.on('activate', open);
  const running = await serve(appDir, {
    kind: 'app',
    prompter,
    osPrompt: process.platform === 'darwin' ? touchId(systemPreferences) : undefined,
    keychainByDefault: process.platform === 'darwin' && app.isPackaged,
    stop: () => app.quit(),
  });
  if (!running) {
    app.quit();
    return;
  }
  const { broker } = running;
  app.on('before-quit', running.stop);
  broker.session.open();
  openGateway(window, broker, windowCommands(prompter));
  followBroker(broker, window);
  await window.load();
  if (!inBackground) {
    open();
  } else if (broker.session.requests.pending().length > 0) {
    void window.comeForward();
  }
}

/** Also stands in for Electron's own handler, which would show a fault's message and block the socket. */
function giveUp(error: unknown): void {
  const { message, hint } = toFailure(error);
  console.error(`${message} ${hint}`);
  if (!inBackground && app.isReady()) {
    dialog.showErrorBox('agent-password has to stop', `${message}\n\n${hint}`);
  }
  app.exit(1);
}

function main(): void {
  const appDir = resolveAppDir(app.commandLine.getSwitchValue('app-dir') || undefined);
  prepareAppFolder(appDir);
  // Electron keeps its single-instance lock there, which makes it one app to an app folder.
  app.setPath('userData', join(appDir, 'electron'));
  if (!app.requestSingleInstanceLock()) {
    app.quit();
    return;
  }
  registerScheme();
  start(appDir).catch(giveUp);
}

process.on('uncaughtException', giveUp);
try {
  main();
} catch (error) {
  giveUp(error);
}
