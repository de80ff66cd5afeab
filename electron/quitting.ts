/** Only the human's own Quit asks first. `broker stop`, signals and a shutdown call `app.quit` or its like, and never wait. */
import { app, dialog } from 'electron';
import type { Broker } from '../core/broker/broker.ts';
import type { RunningBroker } from '../core/broker/serve.ts';
import { describeQuit } from '../core/display/endings.ts';
import { inProcessClient } from '../core/transports/in-process.ts';
import type { SecretClipboard } from './clipboard.ts';
import type { MainWindow } from './window.ts';

const CANCEL_BUTTON = 0;
const QUIT_BUTTON = 1;

interface Parts {
  running: RunningBroker;
  window: MainWindow;
  guarded: SecretClipboard;
  giveUp(error: unknown): void;
}

/** Until the broker runs, there is nothing to lose. */
let askToQuit = async (): Promise<boolean> => true;
let isAsking = false;

async function confirmQuit(broker: Broker, window: MainWindow, signal: AbortSignal): Promise<boolean> {
  const call = inProcessClient(broker, 'window');
  // A vault that cannot be read must not keep the app from quitting.
  const [requests, grants] = await Promise.all([
    call('requests.list', {}).catch(() => []),
    call('grants.list', {}).catch(() => []),
  ]);
  const warning = describeQuit(requests, grants);
  if (!warning) {
    return true;
  }
  await window.open();
  // Without a parent, macOS would block the main process, and the socket with it.
  const { response } = await dialog.showMessageBox(window.browser, {
    type: 'warning',
    title: 'Confirm with agent-password',
    message: warning.summary,
    detail: warning.lines.join('\n'),
    buttons: ['Cancel', 'Quit'],
    defaultId: CANCEL_BUTTON,
    cancelId: CANCEL_BUTTON,
    noLink: true,
    signal,
  });
  return response === QUIT_BUTTON;
}

/** Access ends as quitting begins. The process then stays until the broker has stopped and the clipboard is clear. */
export function stopOnQuit({ running, window, guarded, giveUp }: Parts): void {
  const quitting = new AbortController();
  let hasStopped = false;
  askToQuit = () =>
    confirmQuit(running.broker, window, quitting.signal).catch((error: unknown) => {
      // The window may have gone under the dialog, because the app is already quitting.
      if (!quitting.signal.aborted) {
        giveUp(error);
      }
      return false;
    });
  app.once('before-quit', () => {
    quitting.abort();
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

/** The human chose Quit, and is warned first if that ends requests or grants. */
export function requestQuit(): void {
  if (isAsking) {
    return;
  }
  isAsking = true;
  void askToQuit().then((isConfirmed) => {
    isAsking = false;
    if (isConfirmed) {
      app.quit();
    }
  });
}
