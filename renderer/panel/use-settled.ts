import { useEffect, useState } from 'react';

const SETTLE_MS = 500;

/** False for a moment after a view appears, when a click can only be meant for what was there before. */
export function useSettled(): boolean {
  const [isSettled, setSettled] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(true), SETTLE_MS);
    return () => clearTimeout(timer);
  }, []);
  return isSettled;
}
