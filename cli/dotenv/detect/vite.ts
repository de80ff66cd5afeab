/** What Vite's configuration and its API say about env files. */
import { join, resolve } from 'node:path';
import type { Loader } from '../loaders.ts';
import { expressionAt } from './expressions.ts';
import { namedPath, resolvePath } from './path-expressions.ts';
import { javascriptFile, type Source, sourceAt } from './sources.ts';
import { optionValues } from './tools.ts';

function folderOption(name: string, configuration: Source, from: string): string {
  const found = new RegExp(`\\b${name}\\s*:\\s*`).exec(configuration.text);
  const path =
    found && namedPath(expressionAt(configuration.text, found.index + found[0].length), configuration);
  return path ? resolvePath(path, from, '') : from;
}

/** The folder that `envDir` or `root` names, or else the one that Vite starts in. */
export function viteEnvFolder(folder: string, args: string[]): string {
  const [named] = optionValues(args, '-c --config');
  const usual = [...javascriptFile(join(folder, 'vite.config')), join(folder, 'vite.config.mts')];
  const configuration = sourceAt(named === undefined ? (usual[0] ?? '') : resolve(folder, named));
  return configuration
    ? folderOption('envDir', configuration, folderOption('root', configuration, folder))
    : folder;
}

export function withViteFolder(loader: Loader, folder: string, args: string[]): Loader {
  const envFolder = loader.syntax === 'vite' ? viteEnvFolder(folder, args) : folder;
  return envFolder === folder
    ? loader
    : { ...loader, fileLists: (_, mode) => loader.fileLists(envFolder, mode) };
}

/** The mode of a script that calls Vite's `build()`. It is the code as written, where that is no plain string. */
export function modeOfViteBuild(code: string): string | undefined {
  if (!/\b(build|createBuilder)\(/.test(code)) {
    return undefined;
  }
  const [, literal, computed] = /\bmode\s*(?::\s*['"]([\w-]+)['"]\s*(?=[,}])|([:,}]))/.exec(code) ?? [];
  return literal ?? (computed ? 'build({ mode })' : 'production');
}
