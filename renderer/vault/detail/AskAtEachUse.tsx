import type { ReactNode } from 'react';
import type { SecretView } from '../../../core/protocol/views.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { announce } from '../../parts/notices/Announcement.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { SwitchSetting } from '../../settings/Setting.tsx';
import { saveSecret } from './opening.ts';

export function AskAtEachUse({ secret: { id, approve } }: { secret: SecretView }): ReactNode {
  const task = useTask();
  const isOn = approve === 'each-use';
  const toggle = task.handle(async () => {
    await saveSecret({ id, approve: isOn ? 'normal' : 'each-use' });
    announce(
      isOn
        ? `One approval of ${id} can cover many uses again.`
        : `Each use of ${id} now needs its own approval.`,
    );
  });
  return (
    <>
      <div className="card">
        <SwitchSetting
          title="Ask at each use"
          about="Every command or call needs its own approval, which is never remembered."
          checked={isOn}
          onToggle={toggle}
        />
      </div>
      <Problem failure={task.failure} />
    </>
  );
}
