/** A last look at a file as it will be saved, so that none with a secret in it is said to be fit to commit. */
import { HIDDEN_MARK } from '../../../core/formats/dotenv/entries.ts';
import { looksSecret, REFERENCE_PREFIX } from '../../../core/formats/dotenv/secrecy.ts';
import { decodeText } from '../../../core/formats/text-encoding.ts';
import { findShapes, mayHoldShape } from '../../../core/masking/shapes.ts';
import type { Left } from '../../dotenv/protect/moves.ts';
import type { PlannedFile } from './planned-file.ts';

const REFERENCE = new RegExp(`${REFERENCE_PREFIX}[^\\s"'}]+`, 'g');
/** A shorter value, or a plain word such as `postgres`, also turns up by chance. */
const TELLING_VALUE = /^(?![a-z_-]+$).{8,}$/;
const PASSWORD_IN_URL = /:\/\/[^/@\s:]*:([^@\s]{1,1000})@/g;
const PLACEHOLDER = /^[$<[{%*]|pass|pwd|secret|token|^x+$/i;
/** The mark of a protected line starts no comment. */
const COMMENT = new RegExp(`(?:^|\\s)(?!${HIDDEN_MARK})#(.*)`);
const ASSIGNMENT = /(?<![\w.-])([A-Z][A-Z\d_]*)\s*(?:=\s*['"]?([^\s'"]+)|:\s*['"]?([^\s'"]+)['"]?\s*$)/g;
const GENERATED_WORD = /^(?=.*\d)(?=.*[A-Za-z])[A-Za-z\d+=]{16,}$/;

function hasKnownToken(line: string): boolean {
  // The search wants a buffer of its own.
  return (
    mayHoldShape(line) &&
    findShapes(Buffer.from(new TextEncoder().encode(line).buffer), 0, true).matches.length > 0
  );
}

function hasPasswordInUrl(line: string): boolean {
  return [...line.matchAll(PASSWORD_IN_URL)].some(([, password = '']) => !PLACEHOLDER.test(password));
}

function hasSecretInComment(line: string): boolean {
  const comment = COMMENT.exec(line)?.[1] ?? '';
  return (
    [...comment.matchAll(ASSIGNMENT)].some(([, name = '', value, afterColon]) =>
      looksSecret(name, value ?? afterColon ?? ''),
    ) || comment.split(/[\s,;'"()]+/).some((word) => GENERATED_WORD.test(word))
  );
}

function isNamedIn(left: Left[], line: string, number: number): boolean {
  const words = line.split(/[^\w.-]+/);
  return left.some(({ name, why }) => words.includes(name) || new RegExp(`line ${number}\\b`, 'i').test(why));
}

/** Those that `left` does not have yet. The numbers count the lines of the saved file. */
export function leftoversIn({ content, shownAs, kind, secrets, left }: PlannedFile): Left[] {
  const moved = secrets
    .flatMap(({ fields }) => Object.values(fields))
    .filter((value) => TELLING_VALUE.test(value));
  const holdsSecret = (line: string): boolean =>
    moved.some((value) => line.includes(value)) ||
    hasKnownToken(line) ||
    hasPasswordInUrl(line) ||
    (!kind && hasSecretInComment(line));
  return decodeText(content, shownAs)
    .text.split(/\r\n?|\n/)
    .flatMap((line, index) =>
      holdsSecret(line.replace(REFERENCE, '')) && !isNamedIn(left, line, index + 1)
        ? { name: `line ${index + 1}`, why: `Line ${index + 1} seems to hold a secret, and stays as it is.` }
        : [],
    );
}
