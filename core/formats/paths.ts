import { isAbsolute, relative, sep } from 'node:path';

/** Whether the path is the folder or lies below it, by its text alone: links are not followed. */
export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== '..';
}
