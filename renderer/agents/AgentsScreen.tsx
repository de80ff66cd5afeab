import './agents.css';
import type { ReactNode } from 'react';
import { command } from '../bridge.ts';
import { AgentsStep } from '../first-run/AgentsStep.tsx';
import { useFirstSteps } from '../first-run/Steps.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { AgentRow } from './AgentRow.tsx';
import { CredentialHelpers } from './CredentialHelpers.tsx';
import { useAgents } from './use-agents.ts';

function AllAgents(): ReactNode {
  const { data, failure, reload, apply, change } = useAgents();
  return (
    <section className="screen" aria-label="Agents">
      <header>
        <h1 className="grow">Agents</h1>
        <button type="button" onClick={reload}>
          Check again
        </button>
      </header>
      <p className="muted">
        Setting up teaches an agent to ask for secrets, adds the MCP server, and stops it from reading
        plaintext .env files. Your own settings are kept. Restart the agent afterwards.
      </p>
      <Problem failure={failure} />
      {data && !data.hasCli && (
        <div className="notice warning agents-cli">
          <span className="grow">Agents need the agent-password command, which the app did not find.</span>
          <button
            type="button"
            onClick={() =>
              apply(() => command('system.installCli', {}), 'Installed the agent-password command.')
            }
          >
            Install the CLI
          </button>
        </div>
      )}
      {data && (
        <ul className="card agents">
          {data.agents.map((agent) => (
            <AgentRow key={agent.name} agent={agent} onChange={(remove) => change(agent, remove)} />
          ))}
        </ul>
      )}
      <p className="muted small">
        This covers all your projects. For one alone, run <code>agent-password setup</code> there with{' '}
        <code>--scope project</code>.
      </p>
      <CredentialHelpers />
    </section>
  );
}

export function AgentsScreen(): ReactNode {
  const { isFirstRun } = useFirstSteps();
  return isFirstRun ? <AgentsStep /> : <AllAgents />;
}
