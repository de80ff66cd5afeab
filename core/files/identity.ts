import { lstatSync } from 'node:fs';

/** Differs once the path names another file. Undefined if there is none, or it cannot be looked at. */
export function fileIdentity(path: string, { withMode = false } = {}): string | undefined {
  try {
    const { dev, ino, mode } = lstatSync(path, { bigint: true });
    return `${dev}:${ino}:${withMode ? mode : ''}`;
  } catch {
    return undefined;
  }
}
