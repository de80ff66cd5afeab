import { type ReactNode, useState } from 'react';
import type { Output } from '../../core/protocol/methods.ts';
import type { Model } from '../../core/protocol/remote/models.ts';
import type { Strategy } from '../../core/protocol/remote/names.ts';
import { PROVIDER_NAMES, PROVIDERS, type ProviderName } from '../../core/protocol/remote/providers.ts';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { Choice } from '../parts/controls/Choice.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useDraft } from '../parts/hooks/use-draft.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Outcome } from '../parts/notices/Outcome.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { changeOf, NEW_ROUTE, ROUTE_LABELS } from './draft.ts';

const PROVIDER_TITLES = Object.fromEntries(
  PROVIDER_NAMES.map((name) => [name, name === 'custom' ? 'Another, like OpenAI' : PROVIDERS[name].title]),
) as Record<ProviderName, string>;

const STRATEGY_TITLES: Record<Strategy, string> = {
  order: 'In their order',
  cost: 'Cheapest first',
  speed: 'Fastest first',
  quality: 'Best first',
};

const PRICE = { type: 'number', min: 0, step: 'any' };
const RATING = { type: 'number', min: 1, max: 10, step: 'any', placeholder: '1 to 10' };

function Suggestions({ id, values }: { id: string; values: string[] }): ReactNode {
  return (
    <datalist id={id}>
      {values.map((value) => (
        <option key={value} value={value} />
      ))}
    </datalist>
  );
}

export function NewRoute({ models, onClose }: { models: Model[]; onClose(): void }): ReactNode {
  const { draft, change, box } = useDraft(NEW_ROUTE, ROUTE_LABELS);
  const { data: found } = useQuery(draft.secret, (query) => call('secrets.search', { query, limit: 10 }));
  const [added, setAdded] = useState<Output<'models.add'>>();
  const task = useTask();
  const add = task.handle(async () => setAdded(await call('models.add', changeOf(draft))));
  const existing = models.find(({ name }) => name === draft.name.trim());
  return (
    <Sheet wide ignoresEscape={!added} title="Add a route" onCancel={onClose}>
      {added ? (
        <Outcome
          text={`The model ${added.name} has ${counted(added.routes.length, 'route')}.`}
          onClose={onClose}
        >
          <Remarks warnings={added.warnings} />
        </Outcome>
      ) : (
        <form className="stack" onSubmit={add}>
          <div className="side-by-side">
            <Field {...box('name')} list="model-names" placeholder="What agents ask for, such as fast" />
            {existing && (
              <Choice
                label="Try its routes"
                options={STRATEGY_TITLES}
                value={draft.strategy ?? existing.strategy}
                onChange={(strategy) => change({ strategy })}
              />
            )}
          </div>
          <div className="side-by-side">
            <Choice
              label="Provider"
              options={PROVIDER_TITLES}
              value={draft.provider}
              onChange={(provider) => change({ provider })}
            />
            <Field {...box('baseUrl')} placeholder={PROVIDERS[draft.provider].baseUrl ?? 'Required'} />
          </div>
          <div className="side-by-side">
            <Field {...box('secret')} list="model-secrets" placeholder="Its id" />
            <Field {...box('model')} placeholder={draft.name.trim() || 'The same'} />
          </div>
          <div className="field">
            <div className="side-by-side">
              <Field {...box('input')} {...PRICE} />
              <Field {...box('output')} {...PRICE} />
              <Field {...box('speed')} {...RATING} />
              <Field {...box('quality')} {...RATING} />
            </div>
            <p className="muted small">
              All optional. Prices are US dollars for a million tokens, and a budget needs them.
            </p>
          </div>
          <Suggestions id="model-names" values={models.map(({ name }) => name)} />
          <Suggestions id="model-secrets" values={found?.secrets.map(({ id }) => id) ?? []} />
          <FormActions task={task} submit="Add route" onCancel={onClose} />
        </form>
      )}
    </Sheet>
  );
}
