/** The built-in kinds of personal data. Every repetition is bounded, so searching takes linear time. */
import type { PersonalData } from '../../../protocol/rules/names.ts';
import type { Finder } from './redactor.ts';

/** The patterns run on Latin-1 text, in which each character stands for one byte. */
interface Kind {
  label: string;
  pattern: RegExp;
  /** The bytes that can be part of a match. Any other byte ends it. */
  inside: RegExp;
  /** The longest match in bytes, including the pattern's look-ahead. */
  longest: number;
  /** Verifies the check digits of a number, given without separators. */
  isValid?(compact: string): boolean;
}

const LOOK_BEHIND = 6;
const FEWEST_CARD_DIGITS = 13;
const SHORTEST_IBAN = 15;
const ESCAPE = String.raw`(?:[nrtbf]|u[\da-fA-F]{4})`;
/** A match starts at a word's start, or after a JSON or URL escape, but never inside an escape. */
const START = String.raw`(?:(?<![A-Za-z\d])|(?<=\\${ESCAPE}|%[\da-fA-F]{2}))(?!(?<=\\)${ESCAPE})`;
const END = String.raw`(?![A-Za-z\d])`;
/** Accented Latin, Greek, Cyrillic, Hebrew and Arabic letters, in UTF-8. */
const WIDE_LETTER = String.raw`[\xc3-\xdf][\x80-\xbf]`;
const MAILBOX = String.raw`(?:[\w.%+-]|${WIDE_LETTER}){1,64}`;
const DOMAIN = String.raw`(?:[A-Za-z\d.-]|${WIDE_LETTER}){1,253}\.[A-Za-z]{2,24}`;

function passesLuhn(digits: string): boolean {
  const sum = [...digits].reverse().reduce((total, digit, index) => {
    const weighted = Number(digit) * (index % 2 === 0 ? 1 : 2);
    return total + (weighted > 9 ? weighted - 9 : weighted);
  }, 0);
  return digits.length >= FEWEST_CARD_DIGITS && sum % 10 === 0;
}

/** ISO 13616: with its first four characters moved to the end and letters as 10 to 35, it leaves 1 modulo 97. */
function passesMod97(iban: string): boolean {
  const remainder = [...iban.slice(4), ...iban.slice(0, 4)].reduce((rest, character) => {
    const value = Number.parseInt(character, 36);
    return (rest * (value < 10 ? 10 : 100) + value) % 97;
  }, 0);
  return iban.length >= SHORTEST_IBAN && remainder === 1;
}

const KINDS: Record<PersonalData, Kind> = {
  // Starting with 2 to 6 keeps times in milliseconds out, and the look-behind keeps out fractions.
  cards: {
    label: 'card',
    pattern: new RegExp(String.raw`(?=[2-6])${START}(?<!\d\.)\d{4}(?:[ -]?\d){9,15}${END}`, 'g'),
    inside: /[\d -]/,
    longest: 35,
    isValid: passesLuhn,
  },
  ibans: {
    label: 'iban',
    pattern: new RegExp(String.raw`(?=[A-Z])${START}[A-Z]{2}\d{2}(?: ?[A-Z\d]){11,30}${END}`, 'g'),
    inside: /[A-Z\d ]/,
    longest: 65,
    isValid: passesMod97,
  },
  emails: {
    label: 'email',
    pattern: new RegExp(String.raw`${START}${MAILBOX}(?:@|%40|\\u0040)${DOMAIN}`, 'g'),
    inside: /[\w.%+@\\\x80-\xdf-]/,
    longest: 666,
  },
  ssns: {
    label: 'ssn',
    pattern: new RegExp(
      String.raw`(?=\d)${START}(?!000|666|9)\d{3}([ -])(?!00)\d{2}\1(?!0000)\d{4}${END}`,
      'g',
    ),
    inside: /[\d -]/,
    longest: 12,
  },
};

/** The groups that follow a number, such as a card's security code, are dropped until the check holds. */
function validLength({ isValid }: Kind, candidate: string): number {
  if (!isValid) {
    return candidate.length;
  }
  for (const groups = candidate.split(/[ -]/); groups.length > 0; groups.pop()) {
    if (isValid(groups.join(''))) {
      return groups.join(' ').length;
    }
  }
  return 0;
}

function firstUndecided({ inside, longest }: Kind, text: string, from: number): number {
  const earliest = Math.max(from, text.length - longest);
  let position = text.length;
  while (position > earliest && inside.test(text.charAt(position - 1))) {
    position -= 1;
  }
  return position;
}

export function kindFinder(name: PersonalData): Finder {
  const kind = KINDS[name];
  const { label, pattern } = kind;
  /** The undecided end of the input from `from` on, after some context. It starts at `offset` in the stream. */
  let kept = '';
  let from = 0;
  let offset = 0;
  return {
    label,
    scan(chunk, isFinal, found) {
      const text = kept + chunk.toString('latin1');
      const undecided = isFinal ? text.length : firstUndecided(kind, text, from);
      pattern.lastIndex = from;
      for (let match = pattern.exec(text); match && match.index < undecided; match = pattern.exec(text)) {
        const length = validLength(kind, match[0]);
        if (length > 0) {
          found(offset + match.index, offset + match.index + length);
        }
        // Resume inside the match, so that a number that is valid by chance cannot hide a real one that overlaps it.
        pattern.lastIndex = match.index + 1;
      }
      const keptFrom = Math.max(0, undecided - LOOK_BEHIND);
      kept = text.slice(keptFrom);
      from = undecided - keptFrom;
      offset += keptFrom;
      return offset + from;
    },
  };
}
