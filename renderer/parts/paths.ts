import { useBroker } from '../store.ts';

export function withTilde(path: string): string {
  const { home } = useBroker.getState();
  return path === home || path.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}
