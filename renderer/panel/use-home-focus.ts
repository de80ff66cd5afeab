/** Keeps the keyboard where the human will type next, whatever they have just clicked. */
import { type RefObject, useEffect } from 'react';
import { useTypingGuard } from './typing-guard.ts';

export function isTextBox(target: EventTarget | null): boolean {
  return target instanceof Element && target.matches('textarea, input:not([type="checkbox"])');
}

export function focusPassphrase(form: HTMLElement | null): void {
  form?.querySelector<HTMLElement>('[name="proof"]')?.focus();
}

/** `home` is a selector for the control that has the focus at first, and again after a click on anything else. */
export function useHomeFocus(form: RefObject<HTMLElement | null>, home: string, isActive: boolean): void {
  const { paused } = useTypingGuard();

  // biome-ignore lint/correctness/useExhaustiveDependencies: a new home must not take the focus from under the keyboard
  useEffect(() => {
    if (isActive && !(form.current?.contains(document.activeElement) && isTextBox(document.activeElement))) {
      form.current?.querySelector<HTMLElement>(home)?.focus({ preventScroll: true });
    }
  }, [isActive, paused]);

  useEffect(() => {
    if (!isActive) {
      return undefined;
    }
    const listening = new AbortController();
    const options = { signal: listening.signal };
    let usesPointer = false;

    function goHome({ type, target }: Event): void {
      const isOpeningList =
        type === 'click' && target instanceof Element && target.closest('select') !== null;
      const isSelectingText = getSelection()?.type === 'Range';
      if (usesPointer && !isOpeningList && !isSelectingText && !isTextBox(document.activeElement)) {
        form.current?.querySelector<HTMLElement>('[name="proof"], [type="submit"]')?.focus();
      }
    }

    function onKey({ key, target, ctrlKey, metaKey, defaultPrevented }: KeyboardEvent): void {
      usesPointer = false;
      // A focused list would take the first letters of a passphrase as a choice.
      if (/^\S$/u.test(key) && !ctrlKey && !metaKey && !defaultPrevented && !isTextBox(target)) {
        focusPassphrase(form.current);
      }
    }

    function onPointer(): void {
      usesPointer = true;
    }

    window.addEventListener('pointerdown', onPointer, options);
    window.addEventListener('click', goHome, options);
    window.addEventListener('change', goHome, options);
    window.addEventListener('keydown', onKey, options);
    return () => listening.abort();
  }, [form, isActive]);
}
