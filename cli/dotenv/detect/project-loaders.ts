/** The loaders anywhere in a project, for a program that does not show its own. */
import { projectLayers } from '../../../core/files/env-layers.ts';
import { LOADERS, type Loader } from '../loaders.ts';
import { composeLoader, usualComposeFiles } from './containers.ts';
import { isTestFile } from './entry-points.ts';
import { libraryIn } from './libraries.ts';
import { trace } from './loader-code.ts';
import { type Language, sourceAt, sourcePathsUnder } from './sources.ts';
import { withViteFolder } from './vite.ts';

export interface Search {
  language?: Language | undefined;
  withTests: boolean;
}

const searched = new Map<string, Loader[]>();

/** Vite gives variables to no program but its own, so it counts last. */
export function preferringOthersToVite(loaders: Loader[]): Loader[] {
  const others = loaders.filter(({ syntax }) => syntax !== 'vite');
  return others.length > 0 ? others : loaders;
}

/** Any file that uses a loader may be where the program starts. */
function loadersInCode(root: string, { language, withTests }: Search): Loader[] {
  const users = sourcePathsUnder(root, language)
    .filter((path) => withTests || !isTestFile(path, root))
    .flatMap((path) => sourceAt(path) ?? [])
    .filter(libraryIn);
  return [...new Set(users.flatMap((source) => trace([source], root).loaders))];
}

/** Never empty. */
export function projectLoaders(folder: string, home: string, search: Search): Loader[] {
  const root = projectLayers(folder, home).at(-1)?.folder ?? folder;
  const key = JSON.stringify([root, search]);
  const inCode = searched.get(key) ?? loadersInCode(root, search);
  searched.set(key, inCode);
  const found = (search.language ? preferringOthersToVite(inCode) : inCode).map((loader) => ({
    ...withViteFolder(loader, folder, []),
    isGuess: true,
  }));
  const composeFiles = search.language ? [] : usualComposeFiles([root]);
  if (composeFiles.length === 0) {
    return found.length > 0 ? found : [LOADERS.none];
  }
  const compose = { ...composeLoader(composeFiles), isGuess: true };
  const forTheRest = { ...LOADERS.none, uses: (name: string) => !compose.uses?.(name) };
  return [...(found.length > 0 ? found : [forTheRest]), compose];
}
