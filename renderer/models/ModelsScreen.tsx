import './models.css';
import { type ReactNode, useState } from 'react';
import { call } from '../bridge.ts';
import { useBroken } from '../dependents/use-dependents.ts';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { ModelCard } from './ModelCard.tsx';
import { NewRoute } from './NewRoute.tsx';
import { Spending } from './Spending.tsx';

export function ModelsScreen(): ReactNode {
  const { data: models, failure } = useQuery({}, (params) => call('models.list', params));
  const { shown, pager } = usePaged(models ?? []);
  const broken = useBroken('model');
  const [isAdding, setAdding] = useState(false);
  return (
    <section className="screen" aria-label="Models">
      <header>
        <h1 className="grow">Models</h1>
        <button type="button" onClick={() => setAdding(true)}>
          Add a route…
        </button>
      </header>
      <Spending />
      <Group title="Routes">
        <Problem failure={failure} />
        {models?.length === 0 && (
          <div className="vacant">
            <strong>No models</strong>
            <p className="muted">
              Add a route from a model's name to a provider and its key. An agent with a token can then call
              it from any OpenAI client, and never sees the key.
            </p>
          </div>
        )}
        {shown.map((model) => (
          <ModelCard
            key={model.name}
            model={model}
            broken={broken.filter(({ name }) => name === model.name)}
          />
        ))}
        {pager}
      </Group>
      {isAdding && <NewRoute models={models ?? []} onClose={() => setAdding(false)} />}
    </section>
  );
}
