/** What `run` tells the user about its choice of env files. */
import { basename, relative } from 'node:path';
import { type EnvLine, placeOf } from '../../../core/formats/dotenv/lines.ts';
import { expandsTemplates, hasBracedTemplate } from '../../../core/formats/dotenv/syntaxes.ts';
import { shellWord } from '../../../core/formats/shell-word.ts';
import { isProtected } from '../files.ts';
import type { Injection } from '../injection.ts';
import { type EnvFiles, isVisibleReference, type Reading } from '../readings.ts';

const MOST_LISTED = 8;

export function listed(names: Iterable<string>): string {
  const all = [...new Set(names)];
  const more = all.length > MOST_LISTED ? ` and ${all.length - MOST_LISTED} more` : '';
  return all.slice(0, MOST_LISTED).join(', ') + more;
}

function shown(path: string): string {
  return relative(process.cwd(), path);
}

/** Nothing for a project with only a `.env`, where there was no choice to make. */
export function choiceNotes(readings: Reading[], envFiles: EnvFiles): string[] {
  const used = new Set(readings.flatMap(({ files }) => files.map(({ path }) => path)));
  const layers = readings.flatMap(({ launch }) => envFiles.layersFrom(launch.folder));
  const isOnlyDotEnv = [...used, ...layers.map(({ path }) => path)].every(
    (path) => basename(path) === '.env',
  );
  const isOwn = layers.every(
    ({ isBorrowed, path }) =>
      !isBorrowed && envFiles.layersFrom(process.cwd()).some((each) => each.path === path),
  );
  if (isOnlyDotEnv && isOwn) {
    return [];
  }
  const modes = new Set(readings.map(({ mode }) => `${mode.name}, ${mode.reason}`));
  const modeText = layers.some(({ mode }) => mode !== undefined) ? ` (mode ${[...modes].join('; ')})` : '';
  const skipped = layers.filter(
    ({ mode, path }) =>
      !used.has(shown(path)) &&
      envFiles.isProtected(path) &&
      readings.some((each) => (mode ?? each.mode.name) === each.mode.name),
  );
  const loaders = listed(readings.map(({ loader }) => loader.name));
  return [
    `using ${listed(used)}${modeText}`,
    ...(skipped.length > 0
      ? [
          `not using ${listed(skipped.map(({ path }) => shown(path)))}, which ${loaders} does not load here. To add a file, name each with --env-file.`,
        ]
      : []),
  ];
}

/** Where a file is read by no known loader, its lines that loaders disagree on are pointed out. */
export function fileNotes(readings: Reading[]): string[] {
  const isLoaderUnknown = readings.some(({ stack }) => stack.syntax === 'unknown');
  const files = new Map(readings.flatMap(({ files }) => files.map((file) => [file.path, file] as const)));
  return [...files.values()].flatMap(({ path, warnings }) =>
    warnings
      .filter(({ isAboutDialect }) => isLoaderUnknown || !isAboutDialect)
      .map(({ text }) => (files.size > 1 ? `${path}: ${text}` : text)),
  );
}

export function injectionWarnings(
  { values, disputed, withheld, problems }: Injection,
  readings: Reading[],
): string[] {
  const expands = readings.some(({ stack }) => expandsTemplates(stack.syntax));
  const isOldTemplate = ({ value, line }: { value: string; line: EnvLine }): boolean =>
    expands && isVisibleReference(line) && hasBracedTemplate(value);
  return [
    ...(disputed.length > 0
      ? [
          `left to the program's own loader, since loaders differ on the value: ${listed(disputed)}. To have it set, add --dialect.`,
        ]
      : []),
    ...withheld.map(
      (line) =>
        `${placeOf(line)} is not set, since it could load code or redirect traffic. To set it, add --env-file ${shellWord(line.path)}.`,
    ),
    ...[...values.values()]
      .filter(isOldTemplate)
      .map(
        ({ line }) =>
          `${placeOf(line)} was stored with a template in it, which is not expanded. If it should be, unprotect the file and protect it again.`,
      ),
    ...problems.map(({ message, hint }) => `${message} ${hint}`),
  ];
}

/** For a run that injects nothing: where the secrets of this project are. */
export function directions(envFiles: EnvFiles, foldersBelow: string[], readings: Reading[]): string[] {
  const here = envFiles.layersFrom(process.cwd()).filter(({ path }) => envFiles.isProtected(path));
  if (here.length > 0) {
    const mode = readings[0]?.mode.name;
    const other = here.find((layer) => layer.mode !== undefined && layer.mode !== mode);
    const option = other ? `--mode ${other.mode}` : `--env-file ${shellWord(shown(here[0]?.path ?? ''))}`;
    return [
      `no secret is injected, since this command does not load ${listed(here.map(({ path }) => shown(path)))}. To use it, add ${option}.`,
    ];
  }
  const folders = foldersBelow.filter((folder) =>
    envFiles.layersFrom(folder).some((layer) => layer.folder === folder && envFiles.isProtected(layer.path)),
  );
  return folders.length > 0
    ? [
        `no secret is injected, since this folder has no protected env file. Start the command in: ${listed(folders.map(shown))}`,
      ]
    : [];
}

export function usesProtectedFile({ files }: Reading): boolean {
  return files.some(isProtected);
}
