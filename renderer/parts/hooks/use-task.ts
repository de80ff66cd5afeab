import { type SyntheticEvent, useState } from 'react';
import type { Failure } from '../../../core/protocol/errors.ts';
import { asFailure } from '../../bridge.ts';

export interface Task {
  busy: boolean;
  failure: Failure | undefined;
  /** An event handler that runs `work`, unless the last run is still under way. */
  handle(work: () => Promise<unknown>): (event?: SyntheticEvent) => void;
}

export function useTask(): Task {
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<Failure>();

  async function run(work: () => Promise<unknown>): Promise<void> {
    setBusy(true);
    setFailure(undefined);
    try {
      await work();
    } catch (error) {
      const problem = asFailure(error);
      // The human who cancelled a prompt needs no message about it.
      setFailure(problem.code === 'presence_refused' ? undefined : problem);
    } finally {
      setBusy(false);
    }
  }

  return {
    busy,
    failure,
    handle: (work) => (event) => {
      event?.preventDefault();
      if (!busy) {
        void run(work);
      }
    },
  };
}
