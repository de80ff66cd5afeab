/**
 * Estimates whether a text could be guessed. `scan` and the scrubber of HTTP answers show a caller when its own text
 * matches, so they must not search for a part of a value that the caller could guess.
 */

const FEWEST_CHARACTERS = 16;
const FEWEST_DISTINCT_CHARACTERS = 6;
const FEWEST_BITS = 64;
const LOWER_CASE_BIT = 0x20;
const BITS = { word: 12, letter: 5, other: 3 };

/** Rules out short texts, and repetitions such as `abababababababab`. */
export function isLongAndVaried(text: string): boolean {
  const distinct: string[] = [];
  let count = 0;
  for (const character of text.trim()) {
    if (distinct.length < FEWEST_DISTINCT_CHARACTERS && !distinct.includes(character)) {
      distinct.push(character);
    }
    count += 1;
    if (count >= FEWEST_CHARACTERS && distinct.length === FEWEST_DISTINCT_CHARACTERS) {
      return true;
    }
  }
  return false;
}

function isLowerCase(code: number): boolean {
  return code >= 0x61 && code <= 0x7a;
}

/** The estimate favours the guesser: a word counts as one choice from a list, and not as its letters. */
function hasEnoughBits(text: string): boolean {
  let bits = 0;
  for (let start = 0, end = 0; start < text.length && bits < FEWEST_BITS; start = end) {
    const code = text.charCodeAt(start);
    const isLetter = isLowerCase(code | LOWER_CASE_BIT);
    end = start + 1;
    while (isLetter && isLowerCase(text.charCodeAt(end))) {
      end += 1;
    }
    // A word has at least two lower-case letters.
    if (end - start >= (isLowerCase(code) ? 2 : 3)) {
      bits += BITS.word;
    } else {
      bits += isLetter ? BITS.letter * (end - start) : BITS.other;
    }
  }
  return bits >= FEWEST_BITS;
}

export function isHardToGuess(text: string): boolean {
  return isLongAndVaried(text) && hasEnoughBits(text);
}
