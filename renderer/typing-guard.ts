/**
 * Some window managers focus a window that comes forward, and then the rest of a line of code would land
 * here. So after the window was raised, keys do nothing until the typing has paused or the human clicks.
 */
import { onEvent } from './bridge.ts';

const PAUSE_MS = 800;

export function guardAgainstStrayTyping(): void {
  let quietUntil = 0;
  const hold = (): void => {
    quietUntil = performance.now() + PAUSE_MS;
  };
  const swallow = (event: KeyboardEvent): void => {
    const isPassphraseBox = event.target instanceof HTMLInputElement && event.target.type === 'password';
    if (performance.now() < quietUntil && !isPassphraseBox) {
      event.preventDefault();
      event.stopImmediatePropagation();
      hold();
    }
  };
  onEvent('raised', () => {
    hold();
    // A button that kept the focus from last time would answer to a space.
    if (document.activeElement instanceof HTMLButtonElement) {
      document.activeElement.blur();
    }
  });
  window.addEventListener('keydown', swallow, { capture: true });
  window.addEventListener('pointerdown', () => {
    quietUntil = 0;
  });
}
