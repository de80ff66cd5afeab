import './secret-icon.css';
import type { ReactNode } from 'react';
import type { SecretView } from '../../../core/protocol/views.ts';
import { lookOf } from '../templates.ts';
import { serviceMarkOf } from './services.ts';

/** The mark of a well-known service, or else that of the secret's type. */
export function SecretIcon({ secret, size = 32 }: { secret: SecretView; size?: number }): ReactNode {
  const service = secret.damaged ? undefined : serviceMarkOf(secret);
  const Icon = service?.icon ?? lookOf(secret.type).icon;
  return (
    <span
      className="secret-icon"
      data-type={service ? 'service' : secret.type}
      style={{ width: size, height: size, backgroundColor: service?.color }}
    >
      <Icon size={Math.round(size * 0.53)} />
    </span>
  );
}
