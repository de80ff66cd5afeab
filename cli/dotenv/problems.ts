/** Why a program would not get the value that it had before, and which line to change. No value is ever quoted. */
import { basename, relative } from 'node:path';
import { type EnvLine, placeOf } from '../../core/formats/dotenv/lines.ts';
import { shellWord } from '../../core/formats/shell-word.ts';
import { ENV_SYNTAXES } from '../../core/protocol/references.ts';
import type { Verdict } from './injection.ts';
import { type Container, callConcerning } from './loaders.ts';
import { isVisibleReference, type Reading } from './readings.ts';

export interface Problem {
  /** The line whose value is at stake. */
  line: EnvLine;
  message: string;
  hint: string;
  /** False where it rests on a loader that the project has, and that this command may not use. */
  isCertain: boolean;
  /** Nothing is wrong but that the loader is not known yet. */
  needsDialect?: boolean;
}

const NAME_THE_LOADER = `Name the program's loader with --dialect ${ENV_SYNTAXES.join('|')}`;

function protectAgain({ path }: EnvLine): string {
  return `Run: agent-password protect ${shellWord(path)}`;
}

export function describeReading({ loader, order, mode, container }: Reading): string {
  if (container || loader.orders.length === 1 || loader.layers?.local === false) {
    return loader.name;
  }
  const withLocal =
    mode.name === 'test' ? 'that skips .env.local in tests' : `that puts .env.local over .env.${mode.name}`;
  return `${loader.name} ${order === 'local over mode' ? withLocal : `that puts .env.${mode.name} over .env.local`}`;
}

export function unpredictable(line: EnvLine, reading: Reading): Problem {
  const isUnknown = reading.stack.syntax === 'unknown';
  return {
    line,
    message: isUnknown
      ? `${placeOf(line)} is a template, and nothing shows which loader would have expanded it.`
      : `What ${reading.loader.name} makes of ${placeOf(line)} cannot be predicted.`,
    hint: isUnknown
      ? `${NAME_THE_LOADER}.`
      : 'Write the value more plainly, with no command, nested template or unusual escape.',
    isCertain: true,
    needsDialect: isUnknown,
  };
}

export function disagreement(line: EnvLine, first: Verdict, second: Verdict): Problem {
  const folders = [first, second].map(({ reading }) => relative(process.cwd(), reading.launch.folder) || '.');
  const differ = {
    folder: folders[0] !== folders[1],
    mode: first.reading.mode.name !== second.reading.mode.name,
    container: first.reading.container !== undefined || second.reading.container !== undefined,
  };
  const [one, other] = [first, second].map(({ reading, line: taken }, index) => {
    const who = differ.folder
      ? `the program in ${folders[index]}`
      : differ.mode
        ? `the mode ${reading.mode.name}`
        : describeReading(reading);
    const what = taken ? `line ${taken.entry.line} of ${taken.path}` : 'no line';
    return first.line === second.line ? who : `${who} takes ${what}`;
  });
  const files = first.reading.files.map(({ path }) => `--env-file ${shellWord(path)}`).join(' ');
  const hint =
    (differ.container &&
      'Containers get their secrets through one environment, so give the two variables different names.') ||
    (differ.folder && `Start agent-password run in each folder: ${folders.join(', ')}.`) ||
    (differ.mode && 'Start agent-password run for each step by itself, or choose one mode with --mode.') ||
    `${NAME_THE_LOADER}, or its files from the lowest to the highest, as in: ${files}`;
  const detail =
    first.line === second.line ? `${one} and ${other} read it differently` : `${one}, and ${other}`;
  return {
    line,
    message: `It is not clear which value of ${line.name} the command needs: ${detail}.`,
    hint,
    isCertain: true,
  };
}

export function overridden(line: EnvLine, by: EnvLine, { loader, launch }: Reading): Problem {
  const place = callConcerning(loader.overriding, basename(by.path))?.place;
  const isOwnReference = isVisibleReference(by);
  return {
    line,
    message: `${place} loads ${by.path} with override, so ${line.name} would be ${isOwnReference ? 'the reference' : 'the value'} on its line ${by.entry.line}.`,
    hint: isOwnReference
      ? protectAgain(by)
      : `Remove that line or the override, or move it too: agent-password protect ${shellWord(by.path)} --secret ${by.name}`,
    isCertain: launch.isRecognised,
  };
}

export function altered(line: EnvLine, by: EnvLine, { loader, launch }: Reading): Problem {
  return {
    line,
    message: `The value of ${line.name} has a $, which ${loader.name} would expand because of ${placeOf(by)}.`,
    hint: isVisibleReference(by) ? protectAgain(by) : 'Remove that line, or use a value without a $.',
    isCertain: launch.isRecognised,
  };
}

export function notPassedOn(line: EnvLine, { place, isCompose }: Container): Problem {
  return {
    line,
    message: `${place} hands ${line.path} to a container, which would get ${line.isHidden ? 'nothing' : 'the reference'} for ${line.name}.`,
    hint: isCompose ? protectAgain(line) : `Add -e ${line.name} to that command.`,
    isCertain: true,
  };
}
