import { type ReactNode, useState } from 'react';
import { TOKEN_POWERS } from '../../core/display/tokens-and-models.ts';
import type { Output } from '../../core/protocol/methods.ts';
import { TOKEN_LEVELS, type TokenLevel } from '../../core/protocol/remote/names.ts';
import { call } from '../bridge.ts';
import { Choice } from '../parts/controls/Choice.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useDraft } from '../parts/hooks/use-draft.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { LIFETIMES, NEW_TOKEN, TOKEN_LABELS, termsOf } from './draft.ts';
import { ShownOnce } from './ShownOnce.tsx';

const LEVELS = Object.fromEntries(
  TOKEN_LEVELS.map((level) => [level, `${level}: ${TOKEN_POWERS[level]}`]),
) as Record<TokenLevel, string>;

/** The token is in this sheet's state and nowhere else, so it goes when the sheet closes. */
export function NewToken({ url, onClose }: { url: string | null; onClose(): void }): ReactNode {
  const { draft, change, box } = useDraft(NEW_TOKEN, TOKEN_LABELS);
  const [created, setCreated] = useState<Output<'token.create'>>();
  const task = useTask();
  const create = task.handle(async () => setCreated(await call('token.create', termsOf(draft))));
  return (
    <Sheet
      wide
      ignoresEscape
      title={created ? `Copy the token ${created.name}` : 'New token'}
      onCancel={onClose}
    >
      {created ? (
        <ShownOnce created={created} url={url} onClose={onClose} />
      ) : (
        <form className="stack" onSubmit={create}>
          <div className="side-by-side">
            <Field {...box('name')} placeholder="ci" />
            <Choice
              label="Expires after"
              options={LIFETIMES}
              value={draft.lifetime}
              onChange={(lifetime) => change({ lifetime })}
            />
          </div>
          <Field
            {...box('scope')}
            hint="Ids or patterns, such as openai shop/staging/*. They also cover secrets that you add later."
          />
          <Choice
            label="Level"
            options={LEVELS}
            value={draft.level}
            onChange={(level) => change({ level })}
          />
          <div className="field">
            <div className="side-by-side limits">
              <Field {...box('rate')} placeholder="No limit" />
              <Field {...box('budget')} type="number" min={0} step="any" placeholder="No limit" />
              <Field {...box('maxChars')} type="number" min={1} placeholder="No limit" />
              <Field {...box('maxTokens')} type="number" min={1} placeholder="No limit" />
            </div>
            <p className="muted small">
              A rate, such as 60/min, counts every call. The other limits are for models.
            </p>
          </div>
          <FormActions task={task} submit="Create token" onCancel={onClose} />
        </form>
      )}
    </Sheet>
  );
}
