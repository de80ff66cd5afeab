/** Plans a project's env files together, since the layers of a folder are loaded together. */
import { basename, dirname } from 'node:path';
import { ENV_FILE_HEADER } from '../../../core/files/env-file-header.ts';
import { layerNamed } from '../../../core/files/env-layers.ts';
import { looksSecret } from '../../../core/formats/dotenv/secrecy.ts';

import { presetFor } from '../../../core/presets/recognition.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { EnvFiles } from '../../dotenv/env-files.ts';
import type { LoadedEnvFile } from '../../dotenv/files.ts';
import { type Readers, readersOf, whyRunCannotServe } from '../../dotenv/protect/file-readers.ts';
import { envFilePrefix, isInMainToo } from '../../dotenv/protect/ids.ts';
import {
  type Choice,
  chooseMoves,
  type Left,
  type Named,
  type NamedMove,
  withIds,
} from '../../dotenv/protect/moves.ts';
import { type Outcome, tryOut } from '../../dotenv/protect/trial.ts';
import { readingWarnings, secretsInComments } from '../../dotenv/protect/warnings.ts';
import { asProblem, idsIn, type OpenedFile } from '../finding/opening.ts';
import { ownPrefix } from './own-prefix.ts';
import { type PlannedFile, type PlannedSecret, type Project, unchanged } from './planned-file.ts';

export interface EnvChoices extends Named {
  force: boolean;
}

interface Candidate {
  file: OpenedFile;
  env: LoadedEnvFile;
  readers: Readers;
  choice: Choice;
  moves: NamedMove[];
  outcome?: Outcome;
}

/** What is hidden in one layer can hide a template in the next, and a folder has four layers in one mode. */
const MOST_ROUNDS = 5;

/** No loader reads such a line as it was meant, so its value cannot be moved. */
function requireWellFormed({ warnings, source }: LoadedEnvFile, { left }: Choice): void {
  const fault = warnings.find(
    ({ text, doubtful, isAboutDialect }) =>
      doubtful &&
      (!isAboutDialect || /['"`]/.test(source.text.charAt(doubtful.start))) &&
      left.some(({ why }) => why.startsWith(text)),
  );
  if (fault) {
    throw new Failure('bad_input', fault.text, 'Mend that line.');
  }
}

function choose(env: LoadedEnvFile, readers: Readers, choices: EnvChoices): Choice {
  const { moves, left } = chooseMoves(env, readers, choices);
  const kept = env.lines
    .filter(({ name, text }) => choices.keep.includes(name) && looksSecret(name, text))
    .map(({ name }) => ({ name, why: `${name} looks secret, and stays because of --keep.` }));
  const choice = { moves, left: [...left, ...kept] };
  requireWellFormed(env, choice);
  const parser = choices.force ? undefined : whyRunCannotServe(env, readers);
  const why = env.source.text.startsWith(ENV_FILE_HEADER)
    ? 'This is a copy of values that the vault has already. Delete it when it has served.'
    : parser && `${parser} Have that line load the file and read the environment, or add --force.`;
  return why
    ? { moves: [], left: [...choice.left, ...choice.moves.map(({ line }) => ({ name: line.name, why }))] }
    : choice;
}

/** Of files with the same usual prefix, the one that uses it already keeps it, or else the first. */
function prefixOwners(
  files: OpenedFile[],
  usualPrefix: (file: OpenedFile) => string,
): Map<string, OpenedFile> {
  const usesIt = (file: OpenedFile): boolean =>
    idsIn(file.references).some((id) => dirname(id) === usualPrefix(file));
  const byPrecedence = [...files.filter(usesIt), ...files];
  return new Map(byPrecedence.toReversed().map((file) => [usualPrefix(file), file]));
}

/** Whether `other` is loaded whenever `file` is. */
function isAlwaysLoadedWith(file: OpenedFile, other: OpenedFile): boolean {
  const [own, others] = [file, other].map(({ path }) => layerNamed(basename(path)));
  return (
    own !== undefined &&
    others !== undefined &&
    dirname(file.path) === dirname(other.path) &&
    [undefined, own.mode].includes(others.mode)
  );
}

/** Each file is tried out beside the others as they would be saved, until none of them changes any more. */
function tryTogether(candidates: Candidate[], envFiles: EnvFiles, kept: string[]): void {
  for (let round = 0, isSettled = false; round < MOST_ROUNDS && !isSettled; round += 1) {
    isSettled = true;
    for (const candidate of candidates) {
      const { file, env, readers, moves, outcome } = candidate;
      const others = candidates.filter((other) => other !== candidate && !other.file.isSkipped);
      const hiddenInLayers = others
        .filter((other) => isAlwaysLoadedWith(file, other.file))
        .flatMap((other) => envFiles.at(other.file.path)?.lines ?? [])
        .flatMap(({ name, isHidden }) => (isHidden ? [name] : []));
      const otherMoves = others.flatMap((other) => other.moves);
      candidate.outcome = tryOut(
        { file: env, readers, envFiles, dialect: undefined, kept, otherMoves, hiddenInLayers },
        moves,
      );
      isSettled &&= outcome?.content.equals(candidate.outcome.content) === true;
      if (file.isSkipped) {
        envFiles.set(file.path, env);
      }
    }
  }
}

/** The id ends in the variable's name, so there is no other name to remember. */
function secretOf({ id, line, value, spelling }: NamedMove, siblings: [string, string][]): PlannedSecret {
  const { name } = line;
  return {
    ...{ id, name, spelling },
    type: 'api_key',
    fields: { value },

    preset: spelling.isTemplate ? undefined : presetFor({ name, value }, siblings),
  };
}

function secretsInUnreadLines({ source, unread }: LoadedEnvFile): Left[] {
  const lines = source.text.split(/\r\n?|\n/);
  return unread
    .filter((number) => looksSecret('', lines[number - 1] ?? ''))
    .map((number) => ({
      name: `line ${number}`,
      why: `Line ${number} seems to hold a secret, and stays as it is.`,
    }));
}

function plannedFile({ file, env, readers, choice, outcome }: Candidate, all: OpenedFile[]): PlannedFile {
  const siblings = all
    .filter((other) => other === file || isAlwaysLoadedWith(file, other) || isAlwaysLoadedWith(other, file))
    .flatMap((other) => other.env?.lines ?? [])
    .map(({ name, text }): [string, string] => [name, text]);
  return {
    ...file,
    content: outcome?.content ?? file.bytes,
    secrets: (outcome?.moves ?? []).map((move) => secretOf(move, siblings)),
    left: [...choice.left, ...(outcome?.left ?? []), ...secretsInComments(env), ...secretsInUnreadLines(env)],
    warnings: [...new Set([...readingWarnings(env, readers, choice), ...(outcome?.warnings ?? [])])],
  };
}

/** `others` are the project's env files that stay as they are. */
export async function planEnvFiles(
  files: OpenedFile[],
  others: OpenedFile[],
  project: Project,
  choices: EnvChoices,
): Promise<PlannedFile[]> {
  const envFiles = new EnvFiles(undefined);
  const all = [...files, ...others];
  const owners = prefixOwners(all, ({ path }) => envFilePrefix(project.prefix, project.root, path, false));
  const candidates: Candidate[] = [];
  const unplanned: PlannedFile[] = [];
  for (const file of files) {
    const { env, path } = file;
    try {
      if (!env) {
        throw file.problem;
      }
      const readers = await readersOf(env);
      const choice = choose(env, readers, choices);
      const usual = envFilePrefix(project.prefix, project.root, path, isInMainToo(env, choice, envFiles));
      const isOwner = owners.get(envFilePrefix(project.prefix, project.root, path, false)) === file;
      const moves = withIds(env, choice.moves, isOwner ? usual : ownPrefix(usual, file));
      candidates.push({ file, env, readers, choice, moves });
    } catch (error) {
      unplanned.push(unchanged({ ...file, problem: asProblem(error) }));
    }
  }
  tryTogether(candidates, envFiles, choices.keep);
  return [...candidates.map((candidate) => plannedFile(candidate, all)), ...unplanned];
}
