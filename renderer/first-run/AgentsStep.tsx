import '../project/project.css';
import type { ReactNode } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { AgentRow } from '../agents/AgentRow.tsx';
import { useAgents } from '../agents/use-agents.ts';
import { command } from '../bridge.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { goTo } from '../shell/navigation.ts';
import { Steps } from './Steps.tsx';

/** The last step of the first run: the agents that were found, and one button for all of them. */
export function AgentsStep(): ReactNode {
  const { data, failure, apply, change } = useAgents();
  const found = data?.agents.filter(({ detected }) => detected) ?? [];
  const waiting = found.filter(({ isSetUp }) => !isSetUp);
  const needsCli = data?.hasCli === false;
  const hasWork = waiting.length > 0 || needsCli;
  const setUpAll = async (): Promise<void> => {
    if (needsCli) {
      await command('system.installCli', {});
    }
    for (const { name } of waiting) {
      await command('agents.setUp', { agent: name, remove: false });
    }
  };
  const done = waiting.length > 0 ? 'Done. Restart your agents.' : 'Installed the agent-password command.';
  return (
    <section className="moving-in" aria-label="Agents">
      <Steps current="agents" />
      <div className="project-body">
        <h1>Set up your agents</h1>
        <p className="muted">
          Each agent learns to ask for secrets, gets the MCP server, and is stopped from reading plaintext
          .env files. Your own settings are kept.
        </p>
        {data && found.length === 0 && (
          <p className="vacant">
            No coding agent was found on this computer. Set one up later, under Agents.
          </p>
        )}
        {found.length > 0 && (
          <ul className="card">
            {found.map((agent) => (
              <AgentRow key={agent.name} agent={agent} isQuiet onChange={(remove) => change(agent, remove)} />
            ))}
          </ul>
        )}
      </div>
      <div className="project-footer">
        <Problem failure={failure} />
        <div className="inline">
          <span className="grow muted small">
            {needsCli &&
              waiting.length > 0 &&
              'This also installs the agent-password command, which agents need.'}
          </span>
          <button type="button" className={hasWork ? undefined : 'primary'} onClick={() => goTo('Requests')}>
            {hasWork || !data ? 'Skip this step' : 'Finish'}
          </button>
          {hasWork && (
            <button type="button" className="primary" onClick={() => apply(setUpAll, done)}>
              {waiting.length > 0 ? `Set up ${counted(waiting.length, 'agent')}` : 'Install the CLI'}
            </button>
          )}
        </div>
      </div>
    </section>
  );
}
