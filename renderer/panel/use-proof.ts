import { useLayoutEffect, useRef, useState } from 'react';
import type { Failure } from '../../core/protocol/errors.ts';
import { asFailure } from '../ipc.ts';

export interface Proof {
  passphrase: string;
  setPassphrase(passphrase: string): void;
  isUnderWay: boolean;
  failure: Failure | undefined;
  /** Why the last proof came to nothing, when that is no fault. */
  remark: string;
  /** Empties the box, and runs `send`. */
  start(send: () => Promise<void>): void;
}

const CHANGED = 'What you would allow has changed, so';

/**
 * A proof is for what was on show when it began, which is with the first character of a passphrase.
 * When `subject` differs, the box is emptied and `cancel` ends a proof that is under way.
 */
export function useProof(subject: string, cancel: () => void): Proof {
  const [passphrase, setPassphrase] = useState('');
  const [isUnderWay, setUnderWay] = useState(false);
  const [ending, setEnding] = useState<{ failure?: Failure; remark?: string }>({});
  const attempt = useRef(0);

  // biome-ignore lint/correctness/useExhaustiveDependencies: only a new subject ends a proof
  useLayoutEffect(() => {
    if (isUnderWay) {
      attempt.current += 1;
      cancel();
      setUnderWay(false);
      setEnding({ remark: `${CHANGED} the confirmation was cancelled. Check it, and confirm again.` });
    } else if (passphrase !== '') {
      setEnding({ remark: `${CHANGED} the passphrase was cleared. Check it, and type again.` });
    }
    setPassphrase('');
  }, [subject]);

  async function run(send: () => Promise<void>): Promise<void> {
    attempt.current += 1;
    const own = attempt.current;
    setPassphrase('');
    setEnding({});
    setUnderWay(true);
    const failure = await send().then(() => undefined, asFailure);
    if (own === attempt.current) {
      setUnderWay(false);
      setEnding(
        failure?.code === 'presence_refused' ? { remark: 'Cancelled. Nothing was allowed.' } : { failure },
      );
    }
  }

  return {
    passphrase,
    setPassphrase,
    isUnderWay,
    failure: ending.failure,
    remark: ending.remark ?? '',
    start: (send) => void run(send),
  };
}
