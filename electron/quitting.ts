import { app } from 'electron';
import type { RunningBroker } from '../core/broker/serve.ts';
import type { SecretClipboard } from './clipboard.ts';
import type { MainWindow } from './window.ts';

interface Parts {
  running: RunningBroker;
  window: MainWindow;
  guarded: SecretClipboard;
  giveUp(error: unknown): void;
}

/** Access ends as quitting begins. The process then stays until the broker has stopped and the clipboard is clear. */
export function stopOnQuit({ running, guarded, giveUp }: Parts): void {
  let hasStopped = false;
  app.once('before-quit', () => {
    running.stop().then(() => {
      hasStopped = true;
    }, giveUp);
  });
  app.on('will-quit', (event) => {
    if (!hasStopped || guarded.mayHoldSecret) {
      event.preventDefault();
      void Promise.allSettled([running.stop(), guarded.clear()]).then(() => app.exit(0));
    }
  });
}

/** The human chose Quit. */
export function requestQuit(): void {
  app.quit();
}
