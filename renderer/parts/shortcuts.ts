import { useBroker } from '../store.ts';

interface Modifiers {
  ctrlKey: boolean;
  metaKey: boolean;
  altKey: boolean;
}

function isMac(): boolean {
  return useBroker.getState().platform === 'darwin';
}

/** ⌘ on macOS, and Ctrl elsewhere. AltGr, which types characters, arrives as Ctrl and Alt. */
export function hasCommandKey({ ctrlKey, metaKey, altKey }: Modifiers): boolean {
  return (isMac() ? metaKey : ctrlKey) && !altKey;
}

export function shortcutText(key: string): string {
  return isMac() ? `⌘${key}` : `Ctrl ${key}`;
}
