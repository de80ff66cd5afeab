import { useEffect, useRef, useState } from 'react';
import type { Failure } from '../../../core/protocol/errors.ts';
import { asFailure, onEvent } from '../../bridge.ts';
import { coalesced } from '../../coalesced.ts';

export interface Query<Data> {
  /** The last answer stays while the next is on its way, so lists do not flicker. */
  data: Data | undefined;
  failure: Failure | undefined;
  reload(): void;
}

/**
 * Fetches now, when `params` differ, and after each change in the broker. One fetch runs at a time, and
 * none while the window is hidden.
 */
export function useQuery<Params, Data>(
  params: Params,
  fetch: (params: Params) => Promise<Data>,
): Query<Data> {
  const [answer, setAnswer] = useState<{ data?: Data; failure?: Failure }>({});
  const latest = useRef({ params, fetch });
  latest.current = { params, fetch };

  const [reload] = useState(() =>
    coalesced(async () => {
      try {
        setAnswer({ data: await latest.current.fetch(latest.current.params) });
      } catch (error) {
        setAnswer({ failure: asFailure(error) });
      }
    }),
  );

  const key = JSON.stringify(params);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the key stands for the params in the ref
  useEffect(reload, [key]);

  useEffect(() => {
    const reloadIfVisible = (): void => (document.hidden ? undefined : reload());
    const stopListening = onEvent('changed', reloadIfVisible);
    document.addEventListener('visibilitychange', reloadIfVisible);
    return () => {
      stopListening();
      document.removeEventListener('visibilitychange', reloadIfVisible);
    };
  }, [reload]);

  return { data: answer.data, failure: answer.failure, reload };
}
