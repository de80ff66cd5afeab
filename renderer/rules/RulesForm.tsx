import './rules.css';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { RulesChange } from '../../core/protocol/rules/schema.ts';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { Tick } from '../parts/controls/Tick.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { AuthBoxes } from './AuthBoxes.tsx';
import { changeIn, rulesIn } from './boxes.ts';
import type { RulesDraft } from './editing.ts';
import { bound, type FormProps } from './form-props.ts';
import { MoreBoxes } from './MoreBoxes.tsx';
import { mistakesIn, refusedBox } from './mistakes.ts';
import { PresetPicker } from './PresetPicker.tsx';
import { RuleBox } from './RuleBox.tsx';

interface Props {
  draft: RulesDraft;
  onChange(draft: RulesDraft): void;
  /** For one secret it gets what was edited, and for many it gets every part. Null removes the rules. */
  onSave(rules: RulesChange | null): Promise<unknown>;
  onCancel(): void;
  /** They go above the boxes. */
  children?: ReactNode;
}

function showFirstMistake(form: HTMLFormElement | null): void {
  const box = form?.querySelector<HTMLElement>('[aria-invalid="true"]');
  box?.closest('details')?.setAttribute('open', '');
  box?.focus();
  box?.scrollIntoView({ block: 'center' });
}

function UsualBoxes(form: FormProps): ReactNode {
  return (
    <>
      <RuleBox
        label="Hosts"
        hint="It is sent nowhere else. One a line; *.example.com covers subdomains."
        placeholder="api.example.com"
        hasLines
        {...bound(form, 'hosts')}
      />
      <AuthBoxes {...form} />
      <RuleBox
        label="Allowed calls"
        hint="One a line, as in GET /repos/**. * is one part of the path, ** any number, and {a,b} a choice."
        placeholder="any"
        hasLines
        {...bound(form, 'allow')}
      />
      <RuleBox
        label="Ask each time"
        hint="Calls that you approve one by one, as in DELETE or POST /v1/refunds."
        placeholder="none"
        hasLines
        {...bound(form, 'ask')}
      />
      <div className="rule-row">
        <span>Encoded slashes</span>
        <div className="inline">
          <Tick
            label="Let a path hold %2F, as npm, GitHub and GitLab need"
            checked={form.boxes.encodedSlashes}
            onChange={(checked) => form.onChange({ encodedSlashes: checked })}
          />
        </div>
        <p className="rule-notes muted small">
          Such a call is checked twice: with %2F as part of a name, and as a slash.
        </p>
      </div>
      <RuleBox
        label="Rate"
        hint="As in 60/min or 2000/day."
        placeholder="no limit"
        {...bound(form, 'rate')}
      />
    </>
  );
}

export function RulesForm({ draft, onChange, onSave, onCancel, children }: Props): ReactNode {
  const { secret, boxes } = draft;
  const element = useRef<HTMLFormElement>(null);
  /** Mistakes show from the first attempt on, so that nobody is scolded while still typing. */
  const [attempts, setAttempts] = useState(0);
  const task = useTask();
  const found = mistakesIn(boxes, secret);
  const refused = refusedBox(task.failure);
  const edited = changeIn(boxes, secret?.rules ?? null);
  const form: FormProps = {
    boxes,
    mistakes: attempts > 0 ? { ...refused, ...found } : {},
    onChange: (change) => onChange({ ...draft, boxes: { ...boxes, ...change } }),
  };
  const submit = task.handle(async () => {
    setAttempts(attempts + 1);
    if (Object.keys(found).length === 0) {
      await onSave(secret ? edited : rulesIn(boxes, null));
    }
  });

  useEffect(() => {
    if (attempts > 0 && !task.busy) {
      showFirstMistake(element.current);
    }
  }, [attempts, task.busy]);

  return (
    <form ref={element} className="stack rules-form" onSubmit={submit}>
      {children}
      <div className="rule-rows">
        <PresetPicker draft={draft} onChange={onChange} />
        <UsualBoxes {...form} />
        <MoreBoxes {...form} />
      </div>
      <FormActions
        task={refused ? { ...task, failure: undefined } : task}
        submit="Save rules"
        ready={Object.keys(edited).length > 0}
        onCancel={onCancel}
      >
        {secret?.rules !== null && (
          <button
            type="button"
            className="danger"
            disabled={task.busy}
            onClick={task.handle(() => onSave(null))}
          >
            Remove all
          </button>
        )}
        <p className="grow muted small">
          {secret
            ? "A change ends this secret's grants."
            : 'These replace their rules, and end their grants.'}
        </p>
      </FormActions>
    </form>
  );
}
