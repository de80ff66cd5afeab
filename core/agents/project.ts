import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The folder and those above it, up to the root of its git repository. Outside one, the folder alone. */
export function projectFolders(start: string): string[] {
  const folders: string[] = [];
  for (let folder = start; !folders.includes(folder); folder = dirname(folder)) {
    folders.push(folder);
    if (existsSync(join(folder, '.git'))) {
      return folders;
    }
  }
  return [start];
}
