import { useEffect } from 'react';
import { onEvent } from '../../bridge.ts';
import { useBroker } from '../../store.ts';

const SHOWN_FOR_MS = 10 * 60_000;

/**
 * An agent can bring the window back, so what is shown only once must not outlast the human's attention.
 * A new `lose` starts the time again.
 */
export function useShortLife(lose: () => void): void {
  useEffect(() => {
    const timer = setTimeout(lose, SHOWN_FOR_MS);
    const stopListening = onEvent('hidden', lose);
    const stopWatching = useBroker.subscribe(
      (now, before) => before.vault?.unlocked && !now.vault?.unlocked && lose(),
    );
    return () => {
      clearTimeout(timer);
      stopListening();
      stopWatching();
    };
  }, [lose]);
}
