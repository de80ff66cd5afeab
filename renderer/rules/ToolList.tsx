import './tools.css';
import type { ReactNode } from 'react';
import { toolDetails } from '../../core/display/tools.ts';
import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Tool } from '../../core/protocol/tools/definition.ts';
import { call } from '../bridge.ts';
import { Broken } from '../dependents/Broken.tsx';
import { RulesMark } from '../dependents/RulesMark.tsx';
import { useBroken } from '../dependents/use-dependents.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { useBroker } from '../store.ts';

interface Props {
  id: string;
  /** Then its having no tools is worth saying. */
  toolsOnly: boolean;
}

function ToolEntry({ tool, broken }: { tool: Tool; broken: Dependent[] }): ReactNode {
  const { name, method, url, rate } = tool;
  return (
    <li>
      <p>
        <strong>{name}</strong> <code>{visible(`${method} ${url}`)}</code>
        {rate && <span className="muted"> at most {rate}</span>}
      </p>
      <Broken dependents={broken} />
      <RulesMark id={tool.secret} url={url} />
      <p className="tool-details muted small">{toolDetails(tool).join('\n')}</p>
    </li>
  );
}

function UnsealedTools({ id, toolsOnly }: Props): ReactNode {
  const { data, failure } = useQuery({}, (params) => call('tools.list', params));
  const broken = useBroken('tool');
  if (!data) {
    return <Problem failure={failure} />;
  }
  const tools = data.tools.filter(({ secret }) => secret === id);
  if (tools.length === 0) {
    return (
      toolsOnly && (
        <p className="tool-note muted small">
          It has no tools yet, so no call can use it. Add some with <code>agent-password tools add</code>.
        </p>
      )
    );
  }
  return (
    <ul className="tool-list" aria-label={`Tools of ${id}`}>
      {tools.map((tool) => (
        <ToolEntry key={tool.name} tool={tool} broken={broken.filter(({ name }) => name === tool.name)} />
      ))}
    </ul>
  );
}

/** A secret's tools with their bounds. They are sealed, so a locked vault shows none. */
export function ToolList(props: Props): ReactNode {
  const isUnlocked = useBroker((state) => state.vault?.unlocked);
  if (isUnlocked) {
    return <UnsealedTools {...props} />;
  }
  return (
    props.toolsOnly && <p className="tool-note muted small">Its tools show once the vault is unlocked.</p>
  );
}
