/** What the human has typed for secrets that the vault lacks. It lasts through a look at another request. */
import { create } from 'zustand';
import type { TypedValues } from '../../../core/protocol/supply.ts';
import { usePanel } from '../store.ts';

interface Typed {
  byRequest: ReadonlyMap<number, TypedValues>;
  /** How often the vault has locked. As a key, it also hides again a box that was set to show its text. */
  locks: number;
}

interface SuppliedValues extends Pick<Typed, 'locks'> {
  values: TypedValues;
  setValues(values: TypedValues): void;
}

const NOTHING: TypedValues = new Map();

const useTyped = create<Typed>(() => ({ byRequest: new Map(), locks: 0 }));

// A closed panel hears of no lock, so closing forgets the values too.
usePanel.subscribe(({ state: now }, { state: before }) => {
  const { byRequest, locks } = useTyped.getState();
  if (!now?.shown || (before?.shown?.unlocked && !now.shown.unlocked)) {
    useTyped.setState({ byRequest: new Map(), locks: locks + 1 });
    return;
  }
  const pending = [...byRequest].filter(([request]) => now.queue.some(({ id }) => id === request));
  if (pending.length < byRequest.size) {
    useTyped.setState({ byRequest: new Map(pending) });
  }
});

export function useSuppliedValues(request: number): SuppliedValues {
  const { byRequest, locks } = useTyped();
  return {
    locks,
    values: byRequest.get(request) ?? NOTHING,
    setValues: (values) => useTyped.setState({ byRequest: new Map([...byRequest, [request, values]]) }),
  };
}
