import type { Settings } from '../../core/protocol/settings.ts';
import type { SystemView } from '../../core/protocol/window.ts';

/** What each group of settings is given. */
export interface GroupProps {
  settings: Settings;
  system: SystemView;
  /** Runs a change, shows its failure, and fetches the settings again. */
  apply(change: () => Promise<unknown>): void;
}
