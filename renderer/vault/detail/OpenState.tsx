import { Lock, LockOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { announce } from '../../parts/notices/Announcement.tsx';
import { useNow } from '../../parts/time.ts';
import { closeSecret, useOpened } from './opening.ts';

function TimeLeft({ endsAt }: { endsAt: number }): ReactNode {
  const seconds = Math.max(0, Math.floor((endsAt - useNow(1000)) / 1000));
  return (
    <span role="timer">
      {Math.floor(seconds / 60)}:{String(seconds % 60).padStart(2, '0')}
    </span>
  );
}

/** Whether the secret is open, and for how long. Its children are shown while it is closed. */
export function OpenState({ id, children }: { id: string; children: ReactNode }): ReactNode {
  const opening = useOpened((state) => state.opening);
  if (opening?.id !== id) {
    return (
      <div className="open-state muted small">
        <Lock size={14} />
        {children}
      </div>
    );
  }
  function close(): void {
    closeSecret();
    announce(`Closed ${id}.`);
  }
  return (
    <div className="open-state small" data-open>
      <LockOpen size={14} />
      <span className="grow">
        Open for <TimeLeft endsAt={opening.endsAt} />
      </span>
      <button type="button" className="plain" onClick={close}>
        Close now
      </button>
    </div>
  );
}
