import { Inbox, KeyRound, Lock, LockOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { call } from '../bridge.ts';
import { useTask } from '../parts/use-task.ts';
import { useBroker } from '../store.ts';

export function Sidebar({ unlocked }: { unlocked: boolean }): ReactNode {
  const waiting = useBroker((state) => state.requests.length);
  const task = useTask();
  return (
    <nav className="sidebar" aria-label="Screens">
      <div className="inline brand">
        <KeyRound size={18} />
        agent-password
      </div>
      <button type="button" aria-current="page">
        <Inbox size={16} />
        Requests
        {waiting > 0 && <span className="badge">{waiting}</span>}
      </button>
      <button
        type="button"
        className="lock"
        onClick={task.handle(() => call(unlocked ? 'vault.lock' : 'vault.unlock', {}))}
      >
        {unlocked ? <LockOpen size={16} /> : <Lock size={16} />}
        {unlocked ? 'Lock now' : 'Locked'}
      </button>
    </nav>
  );
}
