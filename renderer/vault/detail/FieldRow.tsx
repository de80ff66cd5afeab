import { Check, Copy, Eye, EyeOff } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { fieldLabel } from '../../../core/display/fields.ts';
import { codeFields } from '../../../core/protocol/secrets/otp.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { command } from '../../bridge.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import type { Task } from '../../parts/hooks/use-task.ts';
import { announce } from '../../parts/notices/Announcement.tsx';
import { copyField, type FieldAddress, hideField, keyOf, showField, useOpened } from './opening.ts';

const CODE_LASTS_MS = 30_000;
const TICK_MS = 2000;

interface RowProps {
  label: string;
  /** It follows the label. */
  note?: string | undefined;
  hover?: string;
  task: Task;
  copy(): Promise<void>;
  /** It goes before the button that copies. */
  control?: ReactNode;
  children: ReactNode;
}

function Row({ label, note, hover, task, copy, control, children }: RowProps): ReactNode {
  const [isCopied, setCopied] = useState(false);
  useEffect(() => {
    const timer = isCopied ? setTimeout(setCopied, TICK_MS, false) : undefined;
    return () => clearTimeout(timer);
  }, [isCopied]);
  const onCopy = task.handle(async () => {
    await copy();
    setCopied(true);
    announce(`Copied ${label}. The clipboard clears in 30 seconds.`);
  });
  return (
    <li className="row field-row">
      <span className="field-label small" title={hover}>
        <bdi>{label}</bdi>
        {note && <span className="muted"> · {visible(note)}</span>}
      </span>
      <div className="field-value">{children}</div>
      {control}
      <IconButton icon={isCopied ? Check : Copy} label={`Copy ${label}`} onClick={onCopy} />
    </li>
  );
}

/** What any agent can list, and so is seen and copied with no proof. */
export function PublicRow({ label, text, task }: { label: string; text: string; task: Task }): ReactNode {
  return (
    <Row label={label} task={task} copy={() => command('clipboard.copyText', { text })}>
      <span className="fact">{shownText(text.trimEnd())}</span>
    </Row>
  );
}

/** Line breaks and tabs are layout here. Any other character that could hide text is spelled out. */
function shownText(value: string): string {
  return value.replace(/[^\r\n\t]+/g, visible).replace(/\r\n?/g, '\n');
}

interface Props extends FieldAddress {
  secret: SecretView;
  note?: string | undefined;
  task: Task;
}

/** The page holds the value only while it is shown, and never after the secret has closed. */
export function FieldRow({ secret, field, version, note, task }: Props): ReactNode {
  const address = { field, version };
  const value = useOpened(({ opening, shown }) =>
    opening?.id === secret.id ? shown.get(keyOf(address)) : undefined,
  );
  const label = fieldLabel(field, secret.labels);
  const name = version === undefined ? label : `the earlier ${label}`;
  const showsCode = value !== undefined && codeFields(secret.fields).includes(field);

  useEffect(() => {
    const timer = showsCode ? setTimeout(hideField, CODE_LASTS_MS, { field }) : undefined;
    return () => clearTimeout(timer);
  }, [showsCode, field]);

  useEffect(() => () => hideField({ field, version }), [field, version]);

  const toggle =
    value === undefined ? (
      <IconButton
        icon={Eye}
        label={`Reveal ${name}`}
        onClick={task.handle(() => showField(secret, address))}
      />
    ) : (
      <IconButton icon={EyeOff} label={`Hide ${name}`} onClick={() => hideField(address)} />
    );
  return (
    <Row
      label={label}
      note={note}
      hover={`${secret.id}:${field}`}
      task={task}
      copy={() => copyField(secret, address)}
      control={toggle}
    >
      {value === undefined ? (
        <span className="concealed" role="img" aria-label="Hidden">
          ••••••••••••
        </span>
      ) : (
        <code className="revealed">{shownText(value)}</code>
      )}
    </Row>
  );
}
