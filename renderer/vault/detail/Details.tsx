import type { ReactNode } from 'react';
import { oldness } from '../../../core/display/ages.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { Expiry } from '../../parts/Expiry.tsx';
import type { Task } from '../../parts/hooks/use-task.ts';
import { dateText, useNow } from '../../parts/time.ts';
import { startEditing } from '../editor/editing.ts';
import { PublicRow } from './FieldRow.tsx';
import { Section } from './Section.tsx';

function Fact({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    children && (
      <>
        <dt>{label}</dt>
        <dd className="fact">{children}</dd>
      </>
    )
  );
}

export function Details({ secret, task }: { secret: SecretView; task: Task }): ReactNode {
  const { id, tags, service, expiresAt, changedAt, updatedAt, createdBy } = secret;
  const now = useNow();
  const change = !secret.damaged && (
    <button type="button" className="plain small" onClick={() => startEditing(secret)}>
      Change details
    </button>
  );
  return (
    <Section title="Details" control={change}>
      <div className="card">
        <ul>
          <PublicRow label="Id" text={id} task={task} />
        </ul>
        <dl className="facts secret-facts">
          <Fact label="Tags">
            {tags.length > 0 && (
              <ul className="tag-list">
                {tags.map((tag) => (
                  <li key={tag} className="tag">
                    {visible(tag)}
                  </li>
                ))}
              </ul>
            )}
          </Fact>
          <Fact label="Service">{service && visible(service)}</Fact>
          <Fact label="Expiry">
            {expiresAt && (
              <>
                {dateText(expiresAt)} · <Expiry at={expiresAt} now={now} />
              </>
            )}
          </Fact>
          <Fact label="Age">{changedAt && oldness(changedAt, now)}</Fact>
          <Fact label="Changed">{updatedAt && dateText(updatedAt)}</Fact>
          <Fact label="Added by">
            {createdBy === 'window' ? 'you, in this window' : visible(createdBy ?? '')}
          </Fact>
        </dl>
      </div>
    </Section>
  );
}
