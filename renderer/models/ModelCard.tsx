import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { describePrices } from '../../core/display/tokens-and-models.ts';
import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';
import type { Model, Route } from '../../core/protocol/remote/models.ts';
import { visible } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { Broken } from '../dependents/Broken.tsx';
import { RulesMark } from '../dependents/RulesMark.tsx';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';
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
  broken,
}: {
  model: Model;
  /** Its keys that do not work. */
  broken: Dependent[];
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
                <Broken dependents={broken.filter(({ secret }) => secret === route.secret)} />
                <RulesMark id={route.secret} url={route.baseUrl} />
              </div>
              <div className="lines prices">
                <span title="US dollars for a million tokens">{describePrices(route)}</span>
                <span className="muted small">{notesOn(route)}</span>
              </div>
              <IconButton
                icon={Trash2}
                label={`Remove route ${index + 1} of ${name}`}
                onClick={task.handle(async () => {
                  await call('models.remove', { name, route: index + 1 });
                  announce(
                    routes.length > 1
                      ? `Removed route ${index + 1} of ${name}.`
                      : `Removed the model ${name}.`,
                  );
                })}
              />
            </div>
          );
        })}
      </div>
      <Problem failure={task.failure} />
    </>
  );
}
