import { type ReactNode, useState } from 'react';
import { LIMITS } from '../../core/protocol/limits.ts';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { offerCopy } from '../copies/CopySheet.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { dateText } from '../parts/time.ts';
import { RotateKey } from './RotateKey.tsx';
import { Group, Setting } from './Setting.tsx';

export function Safekeeping(): ReactNode {
  const [isRotating, setRotating] = useState(false);
  const { data: copies, failure } = useQuery({}, (params) => call('vault.copies', params));
  const about =
    copies?.length === 0
      ? 'None yet. The first is taken once the vault holds a secret.'
      : `One for each of the last ${LIMITS.dailyCopies} days of use. They are on this disk, so make backups too.`;
  return (
    <Group title="Safekeeping">
      <Setting title="Vault key" about="Rotate it if the vault file and a way to open it may have leaked.">
        <button type="button" onClick={() => setRotating(true)}>
          Rotate…
        </button>
      </Setting>
      <Setting title="Daily copies" about={failure?.message ?? about} />
      {copies?.map((copy) => (
        <Setting
          key={copy.name}
          title={dateText(copy.takenAt)}
          about={copy.secrets === null ? 'Damaged' : counted(copy.secrets, 'secret')}
        >
          <button
            type="button"
            disabled={copy.secrets === null}
            onClick={() => offerCopy({ copy, orOlder: false })}
          >
            Go back…
          </button>
        </Setting>
      ))}
      {isRotating && <RotateKey onCancel={() => setRotating(false)} />}
    </Group>
  );
}
