import { DEFAULT_SETTINGS, type Settings, settingsView } from '../../protocol/settings.ts';
import { readRecord, writeRecord } from './records.ts';
import type { Vault } from './vault.ts';

/** Loose, so that the settings of a newer release survive a change made by this one. */
const stored = settingsView.partial().loose();

export function readSettings(vault: Vault): Settings {
  return { ...DEFAULT_SETTINGS, ...readRecord(vault, 'settings', 'vault', stored) };
}

export function writeSettings(vault: Vault, settings: Settings): void {
  writeRecord(vault, 'settings', 'vault', settings);
}
