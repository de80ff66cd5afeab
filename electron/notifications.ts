import { join } from 'node:path';
import { Notification } from 'electron';
import type { Broker } from '../core/broker/broker.ts';
import { describeWish } from '../core/display/requests.ts';
import { counted, quoted, shortened } from '../core/protocol/text.ts';
import type { RequestView } from '../core/protocol/views.ts';
import type { MainWindow } from './window.ts';

const LONGEST_BODY = 120;
/** Lets the window be drawn first, and makes one notification of a burst of requests. */
const DELAY_MS = 300;

/** One notification at a time, for the newest request, withdrawn when that is decided. */
export function notifyOfRequests(broker: Broker, window: MainWindow): void {
  let shown: { request: number; notification: Notification } | undefined;
  let timer: NodeJS.Timeout | undefined;
  const pendingIds = (): number[] => broker.session.requests.pending().map(({ id }) => id);

  function withdraw(): void {
    shown?.notification.close();
    shown = undefined;
  }

  function notify(request: RequestView): void {
    const { id, requester, items, caller } = request;
    const pending = pendingIds();
    if (!pending.includes(id) || !Notification.isSupported()) {
      return;
    }
    withdraw();
    const others = pending.length > 1 ? `\n${counted(pending.length, 'request')} are waiting.` : '';
    const origin = caller.remote ? `The token ${caller.remote.token}, from ${caller.remote.address}\n` : '';
    // Linux reads the body as markup, so the agent's words go only in the title. Ids and tokens' names hold none.
    const notification = new Notification({
      title: `${caller.remote ? 'Remote: ' : ''}${quoted(requester)} ${describeWish(request)}`,
      body: origin + shortened(items.map((item) => item.id).join(', '), LONGEST_BODY) + others,
      icon: join(import.meta.dirname, 'icons', 'unlocked-pending.png'),
    });
    notification.on('click', () => void window.open(id)).show();
    shown = { request: id, notification };
  }

  broker.events.on('filed', (request) => {
    clearTimeout(timer);
    timer = setTimeout(notify, DELAY_MS, request);
  });
  broker.events.on('change', () => shown && !pendingIds().includes(shown.request) && withdraw());
}

/** A token cannot raise a prompt, so the human is told that one found the vault locked. */
export function notifyOfLockedOutTokens(broker: Broker, window: MainWindow): void {
  let shown: Notification | undefined;

  function withdraw(): void {
    shown?.close();
    shown = undefined;
  }

  function openToUnlock(): void {
    // Electron lets go of a notification after its click, and some desktops would keep showing it.
    withdraw();
    window.send({ kind: 'unlocking' });
    void window.open();
  }

  broker.events.on('tokenFoundVaultLocked', (token) => {
    if (!Notification.isSupported()) {
      return;
    }
    withdraw();
    shown = new Notification({
      title: `The token ${token} found the vault locked`,
      body: 'Its calls are refused until you unlock it.',
      timeoutType: 'never',
      icon: join(import.meta.dirname, 'icons', 'locked-pending.png'),
    });
    shown.on('click', openToUnlock).show();
  });
  broker.events.on('change', () => broker.file.unlocked && withdraw());
}
