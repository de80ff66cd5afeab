import type { ReactNode } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { Choice } from '../parts/controls/Choice.tsx';

const CONFLICTS = { skip: 'Skip, and keep mine', overwrite: 'Overwrite mine' };

export type Conflict = keyof typeof CONFLICTS;

interface Props {
  taken: number;
  value: Conflict;
  onChange(value: Conflict): void;
}

export function ConflictChoice({ taken, ...choice }: Props): ReactNode {
  return (
    taken > 0 && <Choice label={`${counted(taken, 'id')} already taken`} options={CONFLICTS} {...choice} />
  );
}
