import type { ReactNode } from 'react';
import { Group } from '../parts/layout/Group.tsx';
import { Broken } from './Broken.tsx';
import { useBroken } from './use-dependents.ts';

/** Tools are listed on their secret's page, which a deleted secret no longer has. */
export function BrokenTools(): ReactNode {
  const tools = useBroken('tool');
  return (
    tools.length > 0 && (
      <Group title="Tools that do not work">
        <div className="vacant lines">
          <Broken dependents={tools} />
          <p className="muted small">
            Restore or mend the secret in the Vault screen, or run <code>agent-password tools remove</code>.
          </p>
        </div>
      </Group>
    )
  );
}
