import { useEffect, useState } from 'react';
import { isSheetOpen } from '../../shell/navigation.ts';
import { type Typed, typeKey } from './typed-selection.ts';

const RUN_ENDS_AFTER_MS = 1200;

interface Handlers {
  numbers: number[];
  ticked: number[];
  setTicked(ticked: number[]): void;
  approve(): void;
  deny(): void;
  showNext(): void;
}

/** Returns the selection that is being typed. No single key decides a request. */
export function useApprovalKeys({
  numbers,
  ticked,
  setTicked,
  approve,
  deny,
  showNext,
}: Handlers): Typed | undefined {
  const [typed, setTyped] = useState<Typed>();

  useEffect(() => {
    const timer = typed && setTimeout(() => setTyped(undefined), RUN_ENDS_AFTER_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const withCommandKey = event.ctrlKey || event.metaKey;
      const isInTextBox =
        event.target instanceof Element && event.target.matches('textarea, input:not([type=checkbox])');
      if (event.repeat || event.altKey || isSheetOpen() || (isInTextBox && !withCommandKey)) {
        return;
      }
      if (withCommandKey && event.key === 'Enter') {
        approve();
      } else if (withCommandKey && event.key === 'd') {
        deny();
      } else if (!withCommandKey && event.key === 'n') {
        showNext();
      } else if (!withCommandKey && event.key === 'a') {
        setTicked(numbers.every((number) => ticked.includes(number)) ? [] : numbers);
        setTyped(undefined);
      } else if (!withCommandKey && /^[\d,-]$/.test(event.key)) {
        const next = typeKey(typed?.typing, event.key, ticked, numbers);
        setTyped(next);
        setTicked(next.ticked);
      } else {
        return;
      }
      // A focused list would otherwise take "1" as a jump to "15 minutes".
      event.preventDefault();
    }
    window.addEventListener('keydown', onKey);
    return () => window.removeEventListener('keydown', onKey);
  });

  return typed;
}
