/**
 * A panel that comes forward may get the keyboard, and with it the rest of a line of code, or a passphrase
 * meant for something else. So when anything appears in it unasked, keys do nothing until a click or F6.
 */
import { create } from 'zustand';
import { usePanel } from './store.ts';

export const RESUME_KEY = 'F6';

interface TypingGuard {
  paused: boolean;
  /** The human has clicked or typed since the request on show appeared. */
  isAttended: boolean;
}

export const useTypingGuard = create<TypingGuard>(() => ({ paused: true, isAttended: false }));

export function pauseKeys(): void {
  useTypingGuard.setState({ paused: true, isAttended: false });
}

function attend(): void {
  const { paused, isAttended } = useTypingGuard.getState();
  if (paused || !isAttended) {
    useTypingGuard.setState({ paused: false, isAttended: true });
  }
}

export function resumeKeys(): void {
  useTypingGuard.setState({ paused: false });
}

function onKey(event: KeyboardEvent): void {
  if (useTypingGuard.getState().paused) {
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.key !== RESUME_KEY) {
      return;
    }
  }
  attend();
}

export function guardAgainstStrayTyping(): void {
  window.addEventListener('pointerdown', attend, { capture: true });
  // A screen reader or a voice control clicks without a pointer.
  window.addEventListener('click', attend);
  window.addEventListener('keydown', onKey, { capture: true });
  usePanel.subscribe(({ state: now }, { state: before }) => {
    if (now?.shown?.request.id !== before?.shown?.request.id) {
      useTypingGuard.setState({ isAttended: false });
    }
  });
}
