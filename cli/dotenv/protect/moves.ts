/** Which lines of a file move into the vault, and in which form the vault keeps them. */
import { type EnvLine, isAloneOnItsLines } from '../../../core/formats/dotenv/lines.ts';
import { looksSecret, withoutVariables } from '../../../core/formats/dotenv/secrecy.ts';
import { spelled, spellingOf } from '../../../core/formats/dotenv/spelling.ts';
import { constantValue, isSyntaxName, type SyntaxName } from '../../../core/formats/dotenv/syntaxes.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import type { Spelling } from '../../../core/protocol/inputs.ts';
import { ENV_SYNTAXES, ID_RULE, isId } from '../../../core/protocol/references.ts';
import type { LoadedEnvFile } from '../files.ts';
import { steersPrograms } from '../steering-variables.ts';
import type { Readers } from './file-readers.ts';

export interface Move {
  line: EnvLine;
  value: string;
  spelling: Spelling;
}

export interface NamedMove extends Move {
  id: string;
}

/** A secret that stays in the file. */
export interface Left {
  name: string;
  why: string;
}

export interface Choice {
  moves: Move[];
  left: Left[];
}

/** The variables that `--keep` and `--secret` name. */
export interface Named {
  keep: string[];
  secret: string[];
}

/** The known rules by which this line is read. */
function syntaxesOf({ loaders }: Readers, { name }: EnvLine): SyntaxName[] {
  return loaders
    .filter(({ uses }) => uses?.(name) ?? true)
    .map(({ syntax }) => syntax)
    .filter(isSyntaxName);
}

/** The value that every reader finds, whatever the environment is. */
function agreedValue(line: EnvLine, readers: Readers): string | undefined {
  const known = syntaxesOf(readers, line);
  // With no loader in sight, `run` may yet meet any.
  const values =
    known.length > 0
      ? known.map((syntax) => constantValue(line, syntax))
      : ENV_SYNTAXES.map((syntax) => constantValue(line, syntax)).filter(
          (value) => value !== undefined || line.text.includes('$'),
        );
  return new Set(values).size === 1 ? values[0] : undefined;
}

/** The vault gets the value itself if the same text can be made from it again, and otherwise the text. */
function moveOf(line: EnvLine, file: LoadedEnvFile, readers: Readers): Move {
  const [syntax = 'dotenv'] = syntaxesOf(readers, line);
  const spelling = spellingOf(line, file.source, syntax);
  const value = agreedValue(line, readers);
  return value !== undefined && spelled(value, spelling, syntax) === line.quote + line.text + line.quote
    ? { line, value, spelling }
    : { line, value: line.text, spelling: { ...spelling, isTemplate: true } };
}

function reasonToStay(
  line: EnvLine,
  file: LoadedEnvFile,
  readers: Readers,
  named: Named,
): string | undefined {
  const place = `${line.name} on line ${line.entry.line}`;
  const doubt = file.warnings.find(({ doubtful }) => doubtful === line.entry);
  const isSettled = doubt?.isAboutDialect && !line.isIrregular && syntaxesOf(readers, line).length > 0;
  if (doubt && !isSettled) {
    return `${doubt.text} It was left in the file: mend it${doubt.isAboutDialect ? ', or name a --dialect,' : ''} and protect again.`;
  }
  if (!isAloneOnItsLines(line, file.source.text)) {
    return `${place} was left in the file, since it is not one NAME=value on a line of its own.`;
  }
  if (readers.isLayer && steersPrograms(line.name) && !named.secret.includes(line.name)) {
    return `${place} was left in the file, since run sets such a variable only with --env-file. To move it all the same, add --secret ${line.name}.`;
  }
  return undefined;
}

export function chooseMoves(file: LoadedEnvFile, readers: Readers, named: Named): Choice {
  const isDoubtful = (line: EnvLine): boolean =>
    file.warnings.some(({ doubtful }) => doubtful === line.entry);
  const defined = new Set(file.lines.map(({ name }) => name));
  const ownText = (line: EnvLine): string => {
    const expandsBareNames = syntaxesOf(readers, line).some(
      (syntax) => !['dotenv', 'python'].includes(syntax),
    );
    return expandsBareNames && line.quote !== "'" ? withoutVariables(line.text, defined) : line.text;
  };
  const chosen = file.lines.filter(
    (line) =>
      line.text !== '' &&
      line.reference === undefined &&
      !named.keep.includes(line.name) &&
      (named.secret.includes(line.name) ||
        looksSecret(line.name, agreedValue(line, readers) ?? ownText(line)) ||
        (isDoubtful(line) &&
          !file.warnings.some((each) => each.doubtful === line.entry && each.isAboutDialect))),
  );
  const reasons = chosen.map((line) => reasonToStay(line, file, readers, named));
  return {
    moves: chosen
      .filter((_, index) => reasons[index] === undefined)
      .map((line) => moveOf(line, file, readers)),
    left: chosen.flatMap(({ name }, index) => {
      const why = reasons[index];
      return why === undefined ? [] : [{ name, why }];
    }),
  };
}

/** A value that a later line overrides is a secret all the same, and must not be lost. */
function idOf({ line }: Move, lastLines: ReadonlyMap<string, EnvLine>, prefix: string): string {
  const last = lastLines.get(line.name);
  const name =
    last?.text === line.text && last.quote === line.quote ? line.name : `${line.name}.line${line.entry.line}`;
  const id = prefix === '' ? name : `${prefix}/${name}`;
  if (!isId(id)) {
    throw new Failure('bad_input', `${id} cannot be an id.`, `Give another --prefix: ${ID_RULE}.`);
  }
  return id;
}

export function withIds({ lines }: LoadedEnvFile, moves: Move[], prefix: string): NamedMove[] {
  const lastLines = new Map(lines.map((line) => [line.name, line]));
  return moves.map((move) => ({ ...move, id: idOf(move, lastLines, prefix) }));
}
