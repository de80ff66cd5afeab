import { FolderInput, KeyRound, Lock, LockOpen, Search } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { call } from '../bridge.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { shortcutText } from '../parts/shortcuts.ts';
import { openPalette, openPaletteOnShortcut } from '../search/opening.ts';
import { useBroker } from '../store.ts';
import { usePausedGrants } from '../unlock/PausedApprovals.tsx';
import { goTo, isSheetOpen, showUnlock, useNavigation } from './navigation.ts';
import { Quit } from './Quit.tsx';
import { SCREEN_NAMES, SCREENS } from './screens.ts';

function onShortcut(event: KeyboardEvent): void {
  const screen = SCREEN_NAMES[Number(event.key) - 1];
  if ((event.ctrlKey || event.metaKey) && screen && !isSheetOpen()) {
    goTo(screen);
  }
  openPaletteOnShortcut(event);
}

export function Sidebar({ unlocked }: { unlocked: boolean }): ReactNode {
  const { requests, notForRelease } = useBroker();
  const { screen } = useNavigation();
  const hasPaused = usePausedGrants().length > 0;
  const task = useTask();
  useEffect(() => {
    window.addEventListener('keydown', onShortcut);
    return () => window.removeEventListener('keydown', onShortcut);
  }, []);
  // The unlock screen lists the paused approvals, so that one passphrase serves for both.
  const unlock = async (): Promise<unknown> =>
    hasPaused ? showUnlock() : call('vault.unlock', { resume: [] });
  return (
    <nav className="sidebar" aria-label="Screens">
      <div className="inline brand">
        <KeyRound size={18} />
        agent-password
      </div>
      <button type="button" className="find" onClick={openPalette}>
        <Search size={16} />
        Find
        <kbd>{shortcutText('K')}</kbd>
      </button>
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
      <button
        type="button"
        aria-current={screen === 'Project' ? 'page' : undefined}
        onClick={() => goTo('Project')}
      >
        <FolderInput size={16} />
        Add a project
      </button>
      {notForRelease && <p className="notice warning small">A test build. Keep real secrets out of it.</p>}
      <button
        type="button"
        className="muted"
        onClick={task.handle(unlocked ? () => call('vault.lock', {}) : unlock)}
      >
        {unlocked ? <LockOpen size={16} /> : <Lock size={16} />}
        {unlocked ? 'Lock now' : 'Locked'}
      </button>
      <Quit />
    </nav>
  );
}
