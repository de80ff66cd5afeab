/** Tries the protected file out against each of its readers, and leaves in place what would not come out right. */
import { resolve } from 'node:path';
import { type Edit, edited, hidingMark, withDialectLine } from '../../../core/formats/dotenv/edits.ts';
import {
  type EnvLine,
  isAloneOnItsLines,
  placeOf,
  usesVariable,
  type Written,
} from '../../../core/formats/dotenv/lines.ts';
import { REFERENCE_PREFIX } from '../../../core/formats/dotenv/secrecy.ts';
import { expandsTemplates, type SyntaxName } from '../../../core/formats/dotenv/syntaxes.ts';
import { shellWord } from '../../../core/formats/shell-word.ts';
import { encodeText } from '../../../core/formats/text-encoding.ts';
import type { EnvFiles } from '../env-files.ts';
import { type LoadedEnvFile, parseEnvFile } from '../files.ts';
import { loadingUnderRun, planInjection } from '../injection.ts';
import type { Problem } from '../problems.ts';
import type { Reading } from '../readings.ts';
import { type Readers, readingsWith } from './file-readers.ts';
import type { Left, NamedMove } from './moves.ts';

export interface Proposal {
  file: LoadedEnvFile;
  readers: Readers;
  envFiles: EnvFiles;
  /** The one that was given on the command line, which the file then names for `run`. */
  dialect: SyntaxName | undefined;
  /** Names that must stay as they are. */
  kept: string[];
  /** What moves out of other files at the same time. */
  otherMoves?: NamedMove[];
  /** The variables that loaders no longer see in the layers that are always loaded with this file. */
  hiddenInLayers?: string[];
}

export interface Outcome {
  moves: NamedMove[];
  /** References and templates that were in the file before, and that loaders will no longer see. */
  hidden: EnvLine[];
  content: Buffer;
  left: Left[];
  warnings: string[];
}

function referenceTo({ line, id }: NamedMove, text: string): string {
  const reference = `${REFERENCE_PREFIX}${id}:value`;
  return text[line.end] === '#' ? `"${reference}"` : reference;
}

/** Outside `run`, a template would come out with a gap where its secret belongs, so it is hidden too. */
function linesToHide(proposal: Proposal, moves: NamedMove[], left: Set<string>): EnvLine[] {
  const { file, readers, kept, hiddenInLayers = [] } = proposal;
  const moved = new Set(moves.map(({ line }) => line));
  const others = file.lines.filter(
    (line) =>
      !moved.has(line) &&
      !kept.includes(line.name) &&
      !left.has(line.name) &&
      isAloneOnItsLines(line, file.source.text),
  );
  const hidden = new Set(others.filter(({ reference, isHidden }) => reference !== undefined || isHidden));
  const isExpanded = ({ name }: EnvLine): boolean =>
    readers.loaders.every(({ syntax, uses }) => expandsTemplates(syntax) || uses?.(name) === false);
  const templates = others.filter((line) => line.text.includes('$') && isExpanded(line));
  const names = new Set([
    ...[...moved, ...hidden].map(({ name }) => name),
    ...hiddenInLayers.filter((name) => !file.lines.some((line) => line.name === name)),
  ]);
  for (const name of names) {
    for (const template of templates.filter((line) => usesVariable(line, name))) {
      hidden.add(template);
      names.add(template.name);
    }
  }
  return [...hidden];
}

/** Whether the bare name goes above the line, for a container that does not list the variable. */
function isPassedOn({ file, readers }: Proposal, line: EnvLine): boolean {
  const isNeeded = readers.containers.some(
    ({ paths, named }) => paths.includes(resolve(file.path)) && !named.includes(line.name),
  );
  return readers.running === undefined ? line.isPassedOn || isNeeded : line.isPassedOn && isNeeded;
}

/** A shell or make would stumble over the bare name, so the Compose file has to name the variable. */
function explanation({ line, message, hint, container }: Problem, { running }: Readers): string {
  return container && running
    ? `${message} A bare ${line.name} in the file would mend that, and break ${running}. List ${line.name} under environment: in that service, and protect again.`
    : `${message} ${hint}`;
}

function protectedText(proposal: Proposal, moves: NamedMove[], hidden: EnvLine[]): string {
  const { file, dialect } = proposal;
  const { text } = file.source;
  const markFor = (line: EnvLine): string => hidingMark(line.name, text, isPassedOn(proposal, line));
  const edits: Edit[] = [
    ...moves.map((move) => ({ line: move.line, mark: markFor(move.line), written: referenceTo(move, text) })),
    ...hidden.map((line) => ({ line, mark: markFor(line) })),
  ];
  return edits.length > 0 ? withDialectLine(edited(text, edits), dialect ?? file.dialect) : text;
}

function problemsIn(readings: Reading[], moves: NamedMove[]): Problem[] {
  const stored = new Map(
    moves.map(({ id, value, spelling }): [string, string | Written] => [
      `${id}:value`,
      spelling.isTemplate ? { quote: spelling.quote, text: value } : value,
    ]),
  );
  const surroundings = {
    environment: {},
    resolve: ({ reference = '' }: EnvLine) => stored.get(reference) ?? REFERENCE_PREFIX + reference,
    mayBeSet: () => true,
    leavesSettings: false,
  };
  // The containers of one Compose file and its override share an environment. Any other reading is a command of its own.
  const projectOf = ({ container }: Reading): string | undefined =>
    container?.composeFile?.replace('.override.', '.');
  const projects = new Set(readings.flatMap((reading) => projectOf(reading) ?? []));
  const groups = [
    ...[...projects].map((project) => readings.filter((reading) => projectOf(reading) === project)),
    ...readings.filter(({ container }) => !container).map((reading) => [reading]),
  ];
  return groups
    .flatMap((group) => planInjection(group, surroundings).problems)
    .filter(({ isCertain }) => isCertain);
}

/** A program that is started without `run` finds the secret unset, unless another line fills the gap. */
function warningsWithoutRun(readings: Reading[], moves: NamedMove[], path: string): string[] {
  const names = new Set(moves.map(({ line }) => line.name));
  return readings.flatMap((reading) => {
    const own = reading.stack.files.findIndex((lines) => lines[0]?.path === path);
    const lower = new Set(reading.stack.files.slice(0, Math.max(own, 0)).flat());
    const expands = reading.stack.syntax !== 'dotenv';
    return [...loadingUnderRun(reading, {}).winners.values()].flatMap((line) => {
      if (names.has(line.name) && lower.has(line) && line.text !== '' && line.reference === undefined) {
        return [
          `Without run, a program would silently take ${placeOf(line)} instead. Remove that line, or move it too: agent-password protect ${shellWord(line.path)} --secret ${line.name}`,
        ];
      }
      const used =
        own >= 0 && expands && line.text.includes('$') && [...names].find((name) => usesVariable(line, name));
      return used ? [`Without run, ${placeOf(line)} would silently lack its part from ${used}.`] : [];
    });
  });
}

export function tryOut(proposal: Proposal, chosen: NamedMove[]): Outcome {
  const { file, readers, envFiles, otherMoves = [] } = proposal;
  const left = new Set<string>();
  const reasons: Left[] = [];
  for (;;) {
    const moves = chosen.filter(({ line }) => !left.has(line.name));
    const hidden = linesToHide(proposal, moves, left);
    const content = encodeText({ ...file.source, text: protectedText(proposal, moves, hidden) });
    envFiles.set(resolve(file.path), parseEnvFile(file.path, content, proposal.dialect));
    const readings = readingsWith(file, readers, envFiles);
    const changing = [
      ...moves.map(({ line }) => line),
      ...hidden.filter(({ isHidden, reference }) => !isHidden && !reference),
    ];
    const problems = problemsIn(readings, [...otherMoves, ...moves]).filter(
      ({ line }) => line.path === file.path,
    );
    const blocking = problems.filter(
      ({ line, needsDialect }) => !needsDialect && changing.some(({ name }) => name === line.name),
    );
    if (blocking.length === 0) {
      const others = problems.map((problem) => explanation(problem, readers));
      const newlyHidden = hidden.filter(
        (line) => !line.isHidden || line.isPassedOn !== isPassedOn(proposal, line),
      );
      return {
        moves,
        hidden: newlyHidden,
        content,
        left: reasons,
        warnings: [...others, ...warningsWithoutRun(readings, moves, file.path)],
      };
    }
    for (const problem of blocking) {
      const { line } = problem;
      const template = changing.find(({ name }) => name === line.name) ?? line;
      const used = moves
        .filter((move) => usesVariable(template, move.line.name))
        .map((move) => move.line.name);
      const staying = [line.name, ...used].filter((name) => !left.has(name));
      const why = `${staying.join(', ')} ${staying.length > 1 ? 'were' : 'was'} left in the file. ${explanation(problem, readers)}`;
      for (const name of staying) {
        reasons.push({ name, why });
        left.add(name);
      }
    }
  }
}
