import { create } from 'zustand';

export type ScreenName =
  'Requests' | 'Vault' | 'Access' | 'Activity' | 'Models' | 'Agents' | 'Import & backup' | 'Settings';

/** A project is a task and not a place, so it has no shortcut and is not among the sidebar's screens. */
type Destination = ScreenName | 'Project';

export const useNavigation = create<{ screen: Destination }>(() => ({ screen: 'Requests' }));

export function goTo(screen: Destination): void {
  useNavigation.setState({ screen });
}

export function isSheetOpen(): boolean {
  return document.querySelector('dialog[open]') !== null;
}

/** Access and Requests can be used while locked, and so may stand in the unlock screen's way. */
export function showUnlock(): void {
  if (['Access', 'Requests'].includes(useNavigation.getState().screen) && !isSheetOpen()) {
    goTo('Vault');
  }
}
