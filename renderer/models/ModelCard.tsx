import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { describePrices } from '../../core/display/tokens-and-models.ts';
import type { Model, Route } from '../../core/protocol/remote/models.ts';
import { visible } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Problem } from '../parts/notices/Problem.tsx';

function notesOn({ speed, quality, timeoutSeconds }: Route): string {
  return [
    speed && `speed ${speed}`,
    quality && `quality ${quality}`,
    timeoutSeconds && `waits ${timeoutSeconds} s`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function ModelCard({
  model: { name, routes, strategy, system, schema },
}: {
  model: Model;
}): ReactNode {
  const task = useTask();
  return (
    <>
      <div className="card model">
        <div className="row">
          <h3 className="clipped grow" title={name}>
            {name}
          </h3>
          {routes.length > 1 && <span className="tag">by {strategy}</span>}
          {system !== undefined && (
            <span className="tag" title={visible(system)}>
              system prompt
            </span>
          )}
          {schema && <span className="tag">schema</span>}
        </div>
        {routes.map((route, index) => {
          const where = `${route.baseUrl} with ${route.secret}`;
          return (
            <div key={`${route.model} ${where}`} className="row">
              <span className="muted">{index + 1}</span>
              <div className="lines grow">
                <span className="clipped" title={route.model}>
                  {route.model}
                </span>
                <span className="clipped muted small" title={where}>
                  {where}
                </span>
              </div>
              <div className="lines prices">
                <span title="US dollars for a million tokens">{describePrices(route)}</span>
                <span className="muted small">{notesOn(route)}</span>
              </div>
              <IconButton
                icon={Trash2}
                label={`Remove route ${index + 1} of ${name}`}
                onClick={task.handle(() => call('models.remove', { name, route: index + 1 }))}
              />
            </div>
          );
        })}
      </div>
      <Problem failure={task.failure} />
    </>
  );
}
