import type { ReactNode } from 'react';
import { command } from '../bridge.ts';
import { withTilde } from '../parts/paths.ts';
import type { GroupProps } from './group-props.ts';
import { Group, Setting, SwitchSetting } from './Setting.tsx';

export function Computer({ system, apply }: GroupProps): ReactNode {
  const path = withTilde(system.cli.path);
  const about = {
    absent: `Agents ask through the agent-password command. This puts it at ${path}.`,
    ours: `Installed at ${path}. If a shell does not find it, add that folder to your PATH.`,
    foreign: `Another copy is already at ${path}.`,
  };
  return (
    <Group title="This computer">
      <SwitchSetting
        title="Start at login"
        about="In the tray, and locked."
        checked={system.startsAtLogin}
        onToggle={() => apply(() => command('system.startAtLogin', { enabled: !system.startsAtLogin }))}
      />
      <Setting title="Command line" about={about[system.cli.state]}>
        <button
          type="button"
          disabled={system.cli.state === 'foreign'}
          onClick={() =>
            apply(() => command('system.installCli', {}), 'Installed the agent-password command.')
          }
        >
          {system.cli.state === 'ours' ? 'Install again' : 'Install the CLI'}
        </button>
      </Setting>
    </Group>
  );
}
