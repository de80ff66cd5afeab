import { useEffect, useState } from 'react';
import { isTextBox } from '../use-home-focus.ts';
import { type Typed, typeKey } from './typed-selection.ts';

const RUN_ENDS_AFTER_MS = 1200;

interface Handlers {
  isActive: boolean;
  /** The rows that can be ticked. */
  numbers: number[];
  ticked: number[];
  setTicked(ticked: number[]): void;
  /** What each key does together with Ctrl or ⌘. */
  shortcuts: Record<string, () => void>;
}

/**
 * In a text box every key is text, so a passphrase may hold any digit. Anywhere else digits choose rows, and
 * with Ctrl or ⌘ they do so everywhere. Returns the selection that is being typed.
 */
export function useApprovalKeys({
  isActive,
  numbers,
  ticked,
  setTicked,
  shortcuts,
}: Handlers): Typed | undefined {
  const [typed, setTyped] = useState<Typed>();

  useEffect(() => {
    const timer = typed && setTimeout(() => setTyped(undefined), RUN_ENDS_AFTER_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  useEffect(() => {
    function actionFor({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): (() => void) | undefined {
      // AltGr arrives as Ctrl with Alt.
      const withCommandKey = (ctrlKey || metaKey) && !altKey;
      if (/^[\d,-]$/.test(key) && numbers.length > 0 && (withCommandKey || !isTextBox(target))) {
        return () => {
          const next = typeKey(typed?.typing, key, ticked, numbers);
          setTyped(next);
          setTicked(next.ticked);
        };
      }
      const isEditingText = isTextBox(target) && (target as HTMLInputElement).value !== '';
      if (withCommandKey && key === 'a' && !isEditingText) {
        return () => setTicked(numbers.every((number) => ticked.includes(number)) ? [] : numbers);
      }
      return withCommandKey && Object.hasOwn(shortcuts, key) ? shortcuts[key] : undefined;
    }

    function onKey(event: KeyboardEvent): void {
      const action = isActive ? actionFor(event) : undefined;
      if (action) {
        // A focused list would otherwise take "1" as a jump to "15 minutes".
        event.preventDefault();
        if (!event.repeat) {
          action();
        }
      }
    }

    // On the document, so that it comes before the window's listener, which sends other keys to the passphrase box.
    document.addEventListener('keydown', onKey);
    return () => document.removeEventListener('keydown', onKey);
  });

  return typed;
}
