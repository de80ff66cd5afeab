import { Info } from 'lucide-react';
import type { ReactNode } from 'react';
import { Problem } from '../parts/notices/Problem.tsx';
import { RESUME_KEY, useTypingGuard } from './typing-guard.ts';
import type { Proof } from './use-proof.ts';

export function PassphraseBox({ proof }: { proof: Proof }): ReactNode {
  const { paused } = useTypingGuard();
  const idle = paused ? `Passphrase (click or press ${RESUME_KEY})` : 'Passphrase';
  return (
    <input
      className="grow"
      name="proof"
      type="password"
      aria-label="Passphrase"
      autoComplete="off"
      data-paused={paused}
      placeholder={proof.isUnderWay ? 'Confirming…' : idle}
      readOnly={proof.isUnderWay}
      value={proof.passphrase}
      onChange={(event) => proof.setPassphrase(event.target.value)}
    />
  );
}

export function ProofNotices({ proof: { failure, remark } }: { proof: Proof }): ReactNode {
  return (
    <>
      <Problem failure={failure} />
      {remark && (
        <p className="notice neutral small" role="alert">
          <Info size={15} />
          {remark}
        </p>
      )}
    </>
  );
}
