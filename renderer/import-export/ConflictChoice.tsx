import type { ReactNode } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { Choice } from '../parts/controls/Choice.tsx';

export const IMPORT_CONFLICTS = { skip: 'Skip, and keep mine', overwrite: 'Overwrite mine' };
export const RESTORE_CONFLICTS = { ...IMPORT_CONFLICTS, newer: 'Keep the newer of each' };

interface Props<Conflict extends string> {
  taken: number;
  options: Record<Conflict, string>;
  value: Conflict;
  onChange(value: NoInfer<Conflict>): void;
}

export function ConflictChoice<Conflict extends string>({ taken, ...choice }: Props<Conflict>): ReactNode {
  return taken > 0 && <Choice label={`${counted(taken, 'id')} already taken`} {...choice} />;
}
