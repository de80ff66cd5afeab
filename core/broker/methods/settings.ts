import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import type { Settings } from '../../protocol/settings.ts';
import { writeSettings } from '../../vault/settings.ts';
import type { Broker } from '../broker.ts';
import { audit, type Methods } from '../method.ts';

type Change = Input<'settings.set'>;

function describeIdleLock(seconds: number | null): string {
  return seconds === null ? 'Never lock when idle' : `Lock only after ${describeDuration(seconds)} idle`;
}

/** The parts of a change that weaken protection. With `current` unknown, all that could. */
function weakenings(change: Change, current: Settings | undefined): string[] {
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

function currentSettings({ autoLock, file }: Broker): Settings & { damaged: boolean } {
  file.open().requireUnlocked();
  const { idleLockSeconds, lockOnSleep, lockOnScreenLock, osPrompt } = autoLock.settings;
  return { idleLockSeconds, lockOnSleep, lockOnScreenLock, osPrompt, damaged: autoLock.settingsAreDamaged };
}

export const settingsMethods: Methods<'settings'> = {
  // It fails while locked and raises no prompt, since the window fetches it after every change, locking too.
  'settings.get': { authority: 'open', readOnly: true, handle: ({ broker }) => currentSettings(broker) },
  'settings.set': {
    authority: 'presence',
    plan(call, change) {
      const { autoLock, file } = call.broker;
      const items = weakenings(change, file.unlocked ? autoLock.settings : undefined);
      return {
        proof:
          items.length > 0
            ? { kind: 'presence', action: { summary: 'weaken a setting', context: [], items } }
            : { kind: 'unlock', purpose: 'change a setting' },
        run() {
          if (weakenings(change, autoLock.settings).some((item) => !items.includes(item))) {
            throw new Failure('conflict', 'The settings were changed in the meantime.', 'Try again.');
          }
          const vault = file.open();
          const given = Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));
          vault.transaction(() => {
            writeSettings(vault, { ...autoLock.settings, ...given });
            audit(call, 'settings.change', { detail: given });
          });
          autoLock.loadSettings();
          const result = currentSettings(call.broker);
          autoLock.check();
          return result;
        },
      };
    },
  },
};
