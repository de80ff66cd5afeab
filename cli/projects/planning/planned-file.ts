import { dirname, relative, sep } from 'node:path';
import { joinedPrefix } from '../../dotenv/protect/ids.ts';
import type { OpenedFile } from '../finding/opening.ts';
import type { SelectedFile } from '../finding/selection.ts';
import type { MovedSecret, Place, Protection } from '../kinds/kind.ts';

export const USER_PREFIX = 'user';

export interface PlannedSecret extends MovedSecret {
  preset?: string | undefined;
}

export interface PlannedFile extends OpenedFile, Protection {
  secrets: PlannedSecret[];
}

export interface Project {
  root: string;
  /** The start of all its ids. */
  prefix: string;
  appDir: string;
}

export function unchanged(file: OpenedFile): PlannedFile {
  return { ...file, content: file.bytes, secrets: [], left: [], warnings: [] };
}

export function placeOf({ path, isInProject }: SelectedFile, { root, prefix, appDir }: Project): Place {
  return isInProject
    ? { prefix: joinedPrefix(prefix, relative(root, dirname(path)).split(sep)), root, appDir }
    : { prefix: USER_PREFIX, root: undefined, appDir };
}
