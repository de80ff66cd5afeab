import { Power } from 'lucide-react';
import type { ReactNode } from 'react';
import { command } from '../bridge.ts';
import { isSheetOpen } from './navigation.ts';

function quit(): void {
  void command('app.quit', {});
}

/** On macOS the menu has ⌘Q. Not over a sheet, where a slip from Ctrl+A would lose what was typed. */
export function quitOnShortcut(): () => void {
  function onKey({ key, ctrlKey, altKey, shiftKey, repeat }: KeyboardEvent): void {
    // AltGr+Q, which types @ on some layouts, arrives as Ctrl and Alt.
    if (ctrlKey && !altKey && !shiftKey && !repeat && key.toLowerCase() === 'q' && !isSheetOpen()) {
      quit();
    }
  }
  window.addEventListener('keydown', onKey);
  return () => window.removeEventListener('keydown', onKey);
}

export function Quit(): ReactNode {
  return (
    <button type="button" className="muted quit" onClick={quit}>
      <Power size={16} />
      Quit
    </button>
  );
}
