/**
 * A window that comes forward may get the keyboard, and with it the rest of a line of code. So after it
 * was raised, keys do nothing until the typing has paused or the human clicks.
 */
import { onEvent } from './bridge.ts';

const PAUSE_MS = 800;

export function guardAgainstStrayTyping(): void {
  let quietUntil = 0;
  onEvent('raised', () => {
    quietUntil = document.hasFocus() ? performance.now() + PAUSE_MS : Infinity;
    // A button that kept the focus from last time would answer to a space.
    if (document.activeElement instanceof HTMLButtonElement) {
      document.activeElement.blur();
    }
  });
  window.addEventListener('focus', () => {
    quietUntil = Math.min(quietUntil, performance.now() + PAUSE_MS);
  });
  window.addEventListener('pointerdown', () => {
    quietUntil = 0;
  });
  window.addEventListener(
    'keydown',
    (event) => {
      // Stray text in a passphrase box is only ever a wrong passphrase.
      const isPassphraseBox = event.target instanceof HTMLInputElement && event.target.type === 'password';
      if (event.timeStamp < quietUntil && (!isPassphraseBox || event.key === 'Escape')) {
        event.preventDefault();
        event.stopImmediatePropagation();
        quietUntil = event.timeStamp + PAUSE_MS;
      }
    },
    { capture: true },
  );
}
