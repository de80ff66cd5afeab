import './agents.css';
import type { ReactNode } from 'react';
import { command } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { AgentRow } from './AgentRow.tsx';

export function AgentsScreen(): ReactNode {
  const { data, failure, reload } = useQuery({}, (params) => command('agents.state', params));
  const task = useTask();
  const apply = (change: () => Promise<unknown>, done: string): void =>
    task.handle(async () => {
      await change().finally(reload);
      announce(done);
    })();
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
      <Problem failure={task.failure ?? failure} />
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
            <AgentRow
              key={agent.name}
              agent={agent}
              onChange={(remove) =>
                apply(
                  () => command('agents.setUp', { agent: agent.name, remove }),
                  remove
                    ? `Removed agent-password from ${agent.title}.`
                    : `Wrote the settings of ${agent.title}. Restart it to use them.`,
                )
              }
            />
          ))}
        </ul>
      )}
      <p className="muted small">
        This covers all your projects. For one alone, run <code>agent-password setup</code> there with{' '}
        <code>--scope project</code>.
      </p>
    </section>
  );
}
