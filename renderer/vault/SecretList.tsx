import { Hand } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { oldness } from '../../core/display/ages.ts';
import { visible } from '../../core/protocol/text.ts';
import type { SecretView } from '../../core/protocol/views.ts';
import { Expiry } from '../parts/Expiry.tsx';
import { useNow } from '../parts/time.ts';
import { selectSecret } from './editor/editing.ts';
import { lookOf } from './templates.ts';

/** The one thing that matters most about its state. */
function Standing({ secret, now }: { secret: SecretView; now: number }): ReactNode {
  if (secret.disabled) {
    return (
      <span className="expiry" data-state="soon">
        disabled
      </span>
    );
  }
  return secret.expiresAt ? (
    <Expiry at={secret.expiresAt} now={now} />
  ) : (
    secret.changedAt && oldness(secret.changedAt, now)
  );
}

function Entry({
  secret,
  isCurrent,
  now,
}: {
  secret: SecretView;
  isCurrent: boolean;
  now: number;
}): ReactNode {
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
        <span className="lines grow">
          <span className="inline">
            <strong className="clipped grow" title={visible(secret.id)}>
              {visible(secret.id)}
            </strong>
            {secret.approve === 'each-use' && (
              <span className="each-use" role="img" aria-label="Asks at each use" title="Asks at each use">
                <Hand size={14} />
              </span>
            )}
          </span>
          <span className="inline muted small">
            <span className="clipped grow">{secret.damaged ? 'Damaged' : visible(subtitle)}</span>
            <Standing secret={secret} now={now} />
          </span>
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
  const now = useNow();
  return (
    <ul className="choices" aria-label="Secrets">
      {secrets.map((secret) => (
        <Entry key={secret.id} secret={secret} now={now} isCurrent={secret.id === currentId} />
      ))}
    </ul>
  );
}
