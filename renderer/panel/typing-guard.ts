/**
 * A panel that comes forward may get the keyboard, and with it the rest of a line of code, or a passphrase
 * meant for something else. So when anything appears in it unasked, keys do nothing until a click or F6.
 */
import { create } from 'zustand';

export const RESUME_KEY = 'F6';

export const useTypingGuard = create<{ paused: boolean }>(() => ({ paused: true }));

export function pauseKeys(): void {
  useTypingGuard.setState({ paused: true });
}

export function resumeKeys(): void {
  useTypingGuard.setState({ paused: false });
}

function swallowIfPaused(event: Event): void {
  if (useTypingGuard.getState().paused) {
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event instanceof KeyboardEvent && event.key === RESUME_KEY) {
      resumeKeys();
    }
  }
}

export function guardAgainstStrayTyping(): void {
  window.addEventListener('pointerdown', resumeKeys, { capture: true });
  // A screen reader or a voice control clicks without a pointer.
  window.addEventListener('click', resumeKeys);
  window.addEventListener('keydown', swallowIfPaused, { capture: true });
}
