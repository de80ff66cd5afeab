import './notices.css';
import { CirclePause, LifeBuoy, RotateCcw, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { describeRestart } from '../../core/display/endings.ts';
import { counted } from '../../core/protocol/text.ts';
import type { GrantView, RestartView } from '../../core/protocol/views.ts';
import type { DismissibleNotice } from '../../core/protocol/window/commands.ts';
import { call, command } from '../bridge.ts';
import { replaceRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { Lines } from '../parts/notices/Remarks.tsx';
import { useNavigation } from '../shell/navigation.ts';
import { usePausedGrants } from '../unlock/PausedApprovals.tsx';
import { ResumeSheet } from '../unlock/ResumeSheet.tsx';

function Dismiss({ notice, label }: { notice: DismissibleNotice; label: string }): ReactNode {
  const task = useTask();
  return (
    <IconButton icon={X} label={label} onClick={task.handle(() => command('notices.dismiss', { notice }))} />
  );
}

function UnsavedCode(): ReactNode {
  const task = useTask();
  return (
    <>
      <div className="notice warning">
        <LifeBuoy size={16} />
        <span className="grow">
          The recovery code was hidden before you saved it. Without one, a forgotten passphrase loses the
          vault.
        </span>
        <button type="button" onClick={task.handle(replaceRecoveryCode)}>
          Make another…
        </button>
      </div>
      <Problem failure={task.failure} />
    </>
  );
}

function Restarted({ ended }: { ended: RestartView }): ReactNode {
  const { summary, lines } = describeRestart(ended);
  const [isOpen, setOpen] = useState(false);
  return (
    <div className="notice neutral">
      <RotateCcw size={16} />
      <div className="grow">
        {summary}
        {isOpen && <Lines label="Agents have to ask again for these" lines={lines} />}
      </div>
      <button type="button" className="plain" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        Details
      </button>
      <Dismiss notice="restart" label="Dismiss the notice of the restart" />
    </div>
  );
}

function Paused({ grants }: { grants: GrantView[] }): ReactNode {
  const [offered, setOffered] = useState<GrantView[]>();
  return (
    <div className="notice neutral">
      <CirclePause size={16} />
      <span className="grow">
        {counted(grants.length, 'remembered approval')} {grants.length === 1 ? 'is' : 'are'} paused.
      </span>
      <button type="button" className="plain" onClick={() => setOffered(grants)}>
        Resume…
      </button>
      <Dismiss notice="paused" label="Dismiss the notice of paused approvals" />
      {offered && <ResumeSheet grants={offered} onClose={() => setOffered(undefined)} />}
    </div>
  );
}

/** What the human should know on any screen. */
export function Notices({ unlocked }: { unlocked: boolean }): ReactNode {
  const { data } = useQuery({}, (params) => command('notices.state', params));
  const ended = useQuery({}, (params) => call('session.status', params)).data?.endedByRestart;
  const paused = usePausedGrants();
  const { screen } = useNavigation();
  if (!data) {
    return null;
  }
  // The unlock screen and Access offer to resume them themselves.
  const offersResume = unlocked && screen !== 'Access' && paused.length > 0;
  return (
    <aside className="notices" aria-label="Notices">
      {data.hasUnsavedCode && <UnsavedCode />}
      {ended && !data.dismissed.includes('restart') && <Restarted ended={ended} />}
      {offersResume && !data.dismissed.includes('paused') && <Paused grants={paused} />}
    </aside>
  );
}
