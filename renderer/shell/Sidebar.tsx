import { KeyRound, Lock, LockOpen } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { call } from '../bridge.ts';
import { useRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { useBroker } from '../store.ts';
import { RESUME_KEY, useTypingGuard } from '../typing-guard.ts';
import { goTo, isSheetOpen, useNavigation } from './navigation.ts';
import { SCREEN_NAMES, SCREENS } from './screens.ts';

function onShortcut(event: KeyboardEvent): void {
  const screen = SCREEN_NAMES[Number(event.key) - 1];
  if ((event.ctrlKey || event.metaKey) && screen && !isSheetOpen()) {
    goTo(screen);
  }
}

export function Sidebar({ unlocked }: { unlocked: boolean }): ReactNode {
  const { requests, notForRelease } = useBroker();
  const { screen } = useNavigation();
  const { paused } = useTypingGuard();
  const isCodeLost = useRecoveryCode((state) => state.isLost);
  const task = useTask();
  useEffect(() => {
    window.addEventListener('keydown', onShortcut);
    return () => window.removeEventListener('keydown', onShortcut);
  }, []);
  return (
    <nav className="sidebar" aria-label="Screens">
      <div className="inline brand">
        <KeyRound size={18} />
        agent-password
      </div>
      {SCREEN_NAMES.map((name) => {
        const Icon = SCREENS[name].icon;
        return (
          <button
            key={name}
            type="button"
            aria-current={name === screen ? 'page' : undefined}
            onClick={() => goTo(name)}
          >
            <Icon size={16} />
            {name}
            {name === 'Requests' && requests.length > 0 && <span className="badge">{requests.length}</span>}
          </button>
        );
      })}
      <div className="grow" />
      {isCodeLost && (
        <p className="notice warning small">
          The recovery code was hidden before you saved it. Make a new one in Settings.
        </p>
      )}
      <div role="status">
        {paused && (
          <p className="paused small">
            Keys are paused, in case they were meant for another window. Click here or press{' '}
            <kbd>{RESUME_KEY}</kbd>.
          </p>
        )}
      </div>
      {notForRelease && <p className="notice warning small">A test build. Keep real secrets out of it.</p>}
      <button
        type="button"
        className="muted"
        onClick={task.handle(() => call(unlocked ? 'vault.lock' : 'vault.unlock', {}))}
      >
        {unlocked ? <LockOpen size={16} /> : <Lock size={16} />}
        {unlocked ? 'Lock now' : 'Locked'}
      </button>
    </nav>
  );
}
