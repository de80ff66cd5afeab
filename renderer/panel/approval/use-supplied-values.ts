import { useEffect, useState } from 'react';
import { usePanel } from '../store.ts';

interface SuppliedValues {
  values: ReadonlyMap<string, string>;
  setValues(values: ReadonlyMap<string, string>): void;
  /** How often the vault has locked. As a key, it also hides again a box that was set to show its text. */
  locks: number;
}

/** What the human has typed for a secret that the vault lacks. Locking forgets it. */
export function useSuppliedValues(): SuppliedValues {
  const [values, setValues] = useState<ReadonlyMap<string, string>>(new Map());
  const [locks, setLocks] = useState(0);
  useEffect(
    () =>
      usePanel.subscribe(({ state: now }, { state: before }) => {
        if (before?.shown?.unlocked && !now?.shown?.unlocked) {
          setValues(new Map());
          setLocks((count) => count + 1);
        }
      }),
    [],
  );
  return { values, setValues, locks };
}
