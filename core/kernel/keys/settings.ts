/** The vault's sealed settings. A change that weakens them takes a proof. */

import { describeDuration } from '../../protocol/duration.ts';
import { DEFAULT_SETTINGS, type Settings, settingsView } from '../../protocol/settings/locking.ts';
import { type Proof, requireProof } from '../presence/proof.ts';
import { readRecord, writeRecord } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';

type Change = { [Name in keyof Settings]?: Settings[Name] | undefined };

/** Loose, so that the settings of a newer release survive a change made by this one. */
const storedSettings = settingsView.partial().loose();

export function readSettings(vault: Vault): Settings {
  return { ...DEFAULT_SETTINGS, ...readRecord(vault, 'settings', 'vault', storedSettings) };
}

function describeIdleLock(seconds: number | null): string {
  return seconds === null ? 'Never lock when idle' : `Lock only after ${describeDuration(seconds)} idle`;
}

/** The parts of a change that weaken protection. With `current` unknown, all that could. */
export function weakenings(change: Change, current: Settings | undefined): string[] {
  const { idleLockSeconds: idle } = change;
  const idleBefore = current ? (current.idleLockSeconds ?? Infinity) : 0;
  return [
    ...(idle !== undefined && (idle ?? Infinity) > idleBefore ? [describeIdleLock(idle)] : []),
    ...(change.lockOnSleep === false && current?.lockOnSleep !== false ? ['Stay unlocked during sleep'] : []),
    ...(change.lockOnScreenLock === false && current?.lockOnScreenLock !== false
      ? ['Stay unlocked while the screen is locked']
      : []),
    ...(change.osPrompt === true && current?.osPrompt !== true
      ? ["Accept the system's prompt as proof"]
      : []),
  ];
}

export function writeSettings(
  vault: Vault,
  current: Settings,
  change: Partial<Settings>,
  proof: Proof | undefined,
): void {
  if (weakenings(change, current).length > 0) {
    requireProof(proof);
  }
  writeRecord(vault, 'settings', 'vault', { ...current, ...change });
}
