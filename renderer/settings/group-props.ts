import type { Output } from '../../core/protocol/methods.ts';
import type { SystemView } from '../../core/protocol/window/commands.ts';

/** What each group of settings is given. */
export interface GroupProps {
  settings: Output<'settings.get'>;
  system: SystemView;
  /** Runs a change, announces `done` or shows its failure, and fetches the settings again. */
  apply(change: () => Promise<unknown>, done?: string): void;
}
