import type { ReactNode } from 'react';
import type { SecretView } from '../../../core/protocol/views.ts';
import { call } from '../../bridge.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Problem } from '../../parts/notices/Problem.tsx';
import { SwitchSetting } from '../../settings/Setting.tsx';

export function AskAtEachUse({ secret: { id, approve } }: { secret: SecretView }): ReactNode {
  const task = useTask();
  const isOn = approve === 'each-use';
  return (
    <>
      <div className="card">
        <SwitchSetting
          title="Ask at each use"
          about="Every command or call needs its own approval, which is never remembered."
          checked={isOn}
          onToggle={task.handle(() => call('secret.put', { id, approve: isOn ? 'normal' : 'each-use' }))}
        />
      </div>
      <Problem failure={task.failure} />
    </>
  );
}
