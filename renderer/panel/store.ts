/** The state that the main process last sent, and the panel's only way to ask for anything. */
import { create } from 'zustand';
import {
  PANEL_COMMANDS,
  type PanelCommand,
  type PanelInput,
  type PanelOutput,
  type PanelState,
} from '../../core/protocol/window/panel.ts';
import { invoke } from '../ipc.ts';

export const usePanel = create<{ state: PanelState | undefined }>(() => ({ state: undefined }));

export async function command<Name extends PanelCommand>(
  name: Name,
  input: PanelInput<Name>,
): Promise<PanelOutput<Name>> {
  return PANEL_COMMANDS[name].output.parse(await invoke(name, input)) as PanelOutput<Name>;
}

export function closePanel(): void {
  void command('panel.close', {});
}
