import type { Failure } from '../../core/protocol/errors.ts';
import type { AgentView, CommandOutput } from '../../core/protocol/window/commands.ts';
import { command } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';

interface Agents {
  data: CommandOutput<'agents.state'> | undefined;
  failure: Failure | undefined;
  reload(): void;
  /** Runs a change, looks at the agents again, and announces `done`. */
  apply(work: () => Promise<unknown>, done: string): void;
  change(agent: AgentView, remove: boolean): void;
}

export function useAgents(): Agents {
  const { data, failure, reload } = useQuery({}, (params) => command('agents.state', params));
  const task = useTask();
  const apply: Agents['apply'] = (work, done) =>
    task.handle(async () => {
      await work().finally(reload);
      announce(done);
    })();
  const change: Agents['change'] = ({ name, title }, remove) =>
    apply(
      () => command('agents.setUp', { agent: name, remove }),
      remove
        ? `Removed agent-password from ${title}.`
        : `Wrote the settings of ${title}. Restart it to use them.`,
    );
  return { data, failure: task.failure ?? failure, reload, apply, change };
}
