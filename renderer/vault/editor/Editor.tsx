import './editor.css';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Failure, hasCode } from '../../../core/protocol/errors.ts';
import { SECRET_TYPES } from '../../../core/protocol/references.ts';
import { call } from '../../bridge.ts';
import { Field } from '../../parts/controls/Field.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { Tick } from '../../parts/controls/Tick.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { TEMPLATES } from '../templates.ts';
import { type Draft, draftField, hasTyping, toChange, withTemplate } from './draft.ts';
import { EditorField } from './EditorField.tsx';
import { selectSecret, setDraft, useEditing } from './editing.ts';

/** Saving under a taken id would be a change to that other secret. */
async function refuseTakenId(id: string): Promise<void> {
  const isTaken = await call('secret.show', { id }).then(
    () => true,
    (error: unknown) => !hasCode(error, 'not_found'),
  );
  if (isTaken) {
    throw new Failure('conflict', `There is already a secret ${id}.`, 'Choose another id, or edit that one.');
  }
}

async function save(draft: Draft): Promise<void> {
  const change = toChange(draft);
  if (!draft.stored) {
    await refuseTakenId(change.id);
  }
  selectSecret((await call('secret.put', change)).id);
  setDraft(undefined);
}

function TemplatePicker({ draft }: { draft: Draft }): ReactNode {
  return (
    <div className="templates">
      {SECRET_TYPES.map((type) => {
        const { name, icon: Icon } = TEMPLATES[type];
        return (
          <button
            key={type}
            type="button"
            aria-pressed={type === draft.type}
            onClick={() => setDraft(withTemplate(draft, type))}
          >
            <Icon size={16} />
            {name}
          </button>
        );
      })}
    </div>
  );
}

function Metadata({ draft }: { draft: Draft }): ReactNode {
  const bind = (
    key: 'id' | 'title' | 'username' | 'url' | 'tags' | 'expires',
  ): { value: string; onChange(value: string): void } => ({
    value: draft[key],
    onChange: (value) => setDraft({ ...draft, [key]: value }),
  });
  return (
    <fieldset className="editor-metadata">
      <legend className="muted small">Any agent can see these</legend>
      <Field
        label="Id"
        placeholder={draft.type && TEMPLATES[draft.type].exampleId}
        disabled={draft.stored !== undefined}
        {...bind('id')}
      />
      <Field label="Title" {...bind('title')} />
      {(draft.type === 'login' || draft.username !== '') && <Field label="Username" {...bind('username')} />}
      <Field label="URL" {...bind('url')} />
      <Field label="Tags" placeholder="work, prod" {...bind('tags')} />
      <Field label="Expires" type="date" {...bind('expires')} />
    </fieldset>
  );
}

function Form({ draft }: { draft: Draft }): ReactNode {
  const task = useTask();
  const close = (): void => setDraft(undefined);
  const setFields = (fields: Draft['fields']): void => setDraft({ ...draft, fields });
  return (
    <Sheet
      title={draft.stored ? `Edit ${draft.id}` : 'New secret'}
      wide
      ignoresEscape={hasTyping(draft)}
      onCancel={close}
    >
      <form className="stack" onSubmit={task.handle(() => save(draft))}>
        {!draft.stored && <TemplatePicker draft={draft} />}
        <Metadata draft={draft} />
        <fieldset>
          <legend className="muted small">Encrypted, and given out only with your approval</legend>
          <ul className="editor-fields">
            {draft.fields.map((field) => (
              <EditorField
                key={field.key}
                field={field}
                mayRefer
                onChange={(changed) =>
                  setFields(draft.fields.map((each) => (each === field ? changed : each)))
                }
                onRemove={() => setFields(draft.fields.filter((each) => each !== field))}
              />
            ))}
          </ul>
          <button
            type="button"
            className="plain"
            onClick={() => setFields([...draft.fields, draftField('', 'custom')])}
          >
            <Plus size={16} />
            Add a field
          </button>
        </fieldset>
        <div className="inline">
          <Tick
            label="Ask at each use"
            checked={draft.asksAtEachUse}
            onChange={(asksAtEachUse) => setDraft({ ...draft, asksAtEachUse })}
          />
          <span className="muted small">Every command or call then needs its own approval.</span>
        </div>
        <FormActions task={task} submit="Save" ready={hasTyping(draft)} onCancel={close} />
      </form>
    </Sheet>
  );
}

export function Editor(): ReactNode {
  const draft = useEditing((state) => state.draft);
  return draft && <Form draft={draft} />;
}
