import { useEffect, useState } from 'react';
import type { Failure } from '../../../core/protocol/errors.ts';
import { asFailure } from '../../bridge.ts';

/** Fetches once for each `key`. It is for a call that `useQuery` would repeat without end, since it counts as a change. */
export function useAnswer<Data>(key: string, fetch: () => Promise<Data>): { data?: Data; failure?: Failure } {
  const [answer, setAnswer] = useState<{ key?: string; data?: Data; failure?: Failure }>({});
  // biome-ignore lint/correctness/useExhaustiveDependencies: the key stands for what is fetched
  useEffect(() => {
    let isWanted = true;
    fetch().then(
      (data) => isWanted && setAnswer({ key, data }),
      (error: unknown) => isWanted && setAnswer({ key, failure: asFailure(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [key]);
  return answer.key === key ? answer : {};
}
