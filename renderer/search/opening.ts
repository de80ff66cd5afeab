import { create } from 'zustand';
import { hasCommandKey } from '../parts/shortcuts.ts';
import { isSheetOpen, showUnlock } from '../shell/navigation.ts';
import { useBroker } from '../store.ts';

export const usePalette = create<{ isOpen: boolean }>(() => ({ isOpen: false }));

/** Not over a sheet, which is waiting for an answer. A locked vault shows the way to unlock it. */
export function openPalette(): void {
  if (!useBroker.getState().vault?.unlocked) {
    showUnlock();
  } else if (!isSheetOpen()) {
    usePalette.setState({ isOpen: true });
  }
}

export function closePalette(): void {
  usePalette.setState({ isOpen: false });
}

export function openPaletteOnShortcut(event: KeyboardEvent): void {
  if (hasCommandKey(event) && event.key.toLowerCase() === 'k') {
    event.preventDefault();
    openPalette();
  }
}
