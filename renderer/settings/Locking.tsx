import type { ReactNode } from 'react';
import { describeDuration } from '../../core/protocol/duration.ts';
import type { Settings } from '../../core/protocol/settings/locking.ts';
import { call } from '../bridge.ts';
import type { GroupProps } from './group-props.ts';
import { Group, Setting, SwitchSetting } from './Setting.tsx';

const IDLE_CHOICES = [5, 15, 60, 4 * 60, 12 * 60, 24 * 60].map((minutes) => minutes * 60);

export function Locking({ settings, system, apply }: GroupProps): ReactNode {
  const { idleLockSeconds, lockOnSleep, lockOnScreenLock } = settings;
  const change = (part: Partial<Settings>): void => apply(() => call('settings.set', part));
  // The CLI can set any duration.
  const choices = [...new Set([...IDLE_CHOICES, ...(idleLockSeconds ? [idleLockSeconds] : [])])].sort(
    (left, right) => left - right,
  );
  return (
    <Group title="Locking">
      <Setting
        title="Lock after no use for"
        about="The time starts again whenever you confirm something or an agent uses a secret. Approvals are kept for the next unlock."
      >
        <select
          aria-label="Lock after no use for"
          value={idleLockSeconds ?? 0}
          onChange={(event) => change({ idleLockSeconds: Number(event.target.value) || null })}
        >
          {choices.map((seconds) => (
            <option key={seconds} value={seconds}>
              {describeDuration(seconds)}
            </option>
          ))}
          <option value={0}>Never</option>
        </select>
      </Setting>
      <SwitchSetting
        title="Lock on sleep"
        about="When the computer goes to sleep."
        checked={lockOnSleep}
        onToggle={() => change({ lockOnSleep: !lockOnSleep })}
      />
      <SwitchSetting
        title="Lock with the screen"
        about={
          system.canSeeScreenLock
            ? 'Agents that you leave working will have to wait for you.'
            : 'This needs dbus-monitor, which is not installed.'
        }
        checked={lockOnScreenLock}
        disabled={!system.canSeeScreenLock && !lockOnScreenLock}
        onToggle={() => change({ lockOnScreenLock: !lockOnScreenLock })}
      />
    </Group>
  );
}
