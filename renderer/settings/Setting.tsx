import type { ReactNode } from 'react';

export function Group({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section className="settings-group" aria-label={title}>
      <h2>{title}</h2>
      <div className="card">{children}</div>
    </section>
  );
}

interface Props {
  title: string;
  about: ReactNode;
  children?: ReactNode;
}

export function Setting({ title, about, children }: Props): ReactNode {
  return (
    <div className="row setting">
      <div className="lines grow">
        <strong>{title}</strong>
        <div className="muted small">{about}</div>
      </div>
      {children}
    </div>
  );
}

interface SwitchProps extends Props {
  checked: boolean;
  disabled?: boolean;
  onToggle(): void;
}

export function SwitchSetting({ checked, disabled, onToggle, ...text }: SwitchProps): ReactNode {
  return (
    <Setting {...text}>
      <input
        type="checkbox"
        role="switch"
        aria-label={text.title}
        aria-checked={checked}
        checked={checked}
        disabled={disabled}
        onChange={() => onToggle()}
      />
    </Setting>
  );
}
