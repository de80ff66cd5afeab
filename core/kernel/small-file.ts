import { closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';

/** Undefined for anything but a readable file within the limit. A named pipe in its place cannot block the broker. */
export function readSmallFile(path: string, mostBytes: number): string | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(descriptor);
    return stats.isFile() && stats.size <= mostBytes ? readFileSync(descriptor, 'utf8') : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) {
      closeSync(descriptor);
    }
  }
}
