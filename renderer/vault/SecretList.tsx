import { type ReactNode, useEffect, useRef } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { SecretView } from '../../core/protocol/views.ts';
import { selectSecret } from './editing.ts';
import { lookOf } from './templates.ts';

function Entry({ secret, isCurrent }: { secret: SecretView; isCurrent: boolean }): ReactNode {
  const element = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (isCurrent) {
      element.current?.scrollIntoView({ block: 'nearest' });
    }
  }, [isCurrent]);
  const { name, icon: Icon } = lookOf(secret.type);
  const subtitle = secret.username ?? (secret.title === secret.id ? name : secret.title);
  return (
    <li className="secret-entry">
      {/* One stop for Tab; the arrow keys move within the list. */}
      <button
        ref={element}
        type="button"
        aria-current={isCurrent}
        tabIndex={isCurrent ? 0 : -1}
        onClick={() => selectSecret(secret.id)}
      >
        <span className="avatar">
          <Icon size={16} />
        </span>
        <span className="lines">
          <strong className="clipped">{visible(secret.id)}</strong>
          <span className="clipped muted small">{secret.damaged ? 'Damaged' : visible(subtitle)}</span>
        </span>
      </button>
    </li>
  );
}

export function SecretList({
  secrets,
  currentId,
}: {
  secrets: SecretView[];
  currentId: string | undefined;
}): ReactNode {
  return (
    <ul className="choices" aria-label="Secrets">
      {secrets.map((secret) => (
        <Entry key={secret.id} secret={secret} isCurrent={secret.id === currentId} />
      ))}
    </ul>
  );
}
