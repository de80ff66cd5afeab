/** The ways in which a value turns up in a program's output. */
import { isUnguessable, type Parts, partsOf, secretsIn } from './parts.ts';
import { SHORTEST_MASKED } from './settings.ts';

export { isMaskable, SHORTEST_MASKED } from './settings.ts';

/** Where `base64`, `openssl` and `xxd -p` break their lines. */
const BASE64_WIDTHS = [76, 64];
const HEX_WIDTH = 60;
/** Base64 that wraps at an unknown place takes about 100 forms a secret, so these two bound the work. */
const LONGEST_WRAPPED_ANYWHERE = 8192;
const MOST_WRAPPED_ANYWHERE = 32;
/** No quoting or escaping changes these characters. */
const NEVER_ESCAPED = /^[\w.-]*$/;

/** The most bytes that a form with a backslash, or a percent-encoded one, can have in the text to be searched. */
export interface LongestEscaped {
  backslash: number;
  percent: number;
}

const ANY_LENGTH: LongestEscaped = { backslash: Infinity, percent: Infinity };

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** As JavaScript, Python, Go and PHP write a JSON string, and as JSON within JSON. */
function* jsonForms(value: string): Generator<string> {
  const plain = JSON.stringify(value).slice(1, -1);
  for (const form of new Set([plain, plain.replace(/[^\0-\x7e]/g, unicodeEscape)])) {
    yield form;
    yield form.replaceAll('/', '\\/');
  }
  yield plain.replace(/[<>&\u2028\u2029]/g, unicodeEscape);
  yield JSON.stringify(plain).slice(1, -1);
}

/** As `export -p`, `printf %q` and a language's own printing write the value. */
function* backslashForms(value: string): Generator<string> {
  for (const escaped of [/[\\"$`]/g, /\\/g, /[\\']/g, /[ !"$&'()*,;<>?[\\\]^`{|}]/g]) {
    yield value.replace(escaped, '\\$&').replaceAll('\n', '\\n');
  }
}

/** As `set -x`, SQL and HTML write the value. These keep its line breaks. */
function* quotedForms(value: string): Generator<string> {
  for (const quote of [`'\\''`, `'"'"'`, "''"]) {
    yield value.replaceAll("'", quote);
  }
  const html = value
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('"', '&quot;');
  for (const quote of ["'", '&#39;', '&#x27;']) {
    yield html.replaceAll("'", quote);
  }
}

/** Libraries differ in what they leave alone, in how they write a space, and in the case of the digits. */
function* percentForms(value: string): Generator<string> {
  const percent = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  const loose = encodeURIComponent(value);
  const strict = loose.replace(/[!'()*]/g, percent);
  const asWebForm = loose.replace(/[!'()~]/g, percent);
  const forms = [
    ...[loose, strict, encodeURI(value), strict.replaceAll('%2F', '/')],
    ...[loose, strict, asWebForm].map((form) => form.replaceAll('%20', '+')),
  ];
  for (const form of new Set(forms)) {
    yield form;
    yield form.replace(/%[0-9A-F]{2}/g, (code) => code.toLowerCase());
  }
}

function wrapped(text: string, width: number): string[] {
  return text.length > width ? (text.match(new RegExp(`.{1,${width}}`, 'g')) ?? []) : [];
}

/** Encodes the value after `offset` other bytes. The characters from `start` to `end` depend on the value alone. */
function base64After(offset: number, bytes: Buffer): { whole: string; start: number; end: number } {
  const whole = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64');
  return { whole, start: Math.ceil((offset * 4) / 3), end: Math.floor(((offset + bytes.length) * 4) / 3) };
}

/** At each of the three alignments, both in the middle of the encoded text and at its end. */
function base64Forms(bytes: Buffer): string[] {
  const forms = [0, 1, 2].flatMap((offset) => {
    const { whole, start, end } = base64After(offset, bytes);
    return [whole.slice(start, end), whole.slice(start), whole.slice(start).replace(/=+$/, '')];
  });
  const lines = [bytes, Buffer.concat([bytes, Buffer.from('\n')])].flatMap((input) =>
    BASE64_WIDTHS.flatMap((width) =>
      wrapped(input.toString('base64'), width).filter((line) => line.length === width),
    ),
  );
  return [...forms, ...forms.map((form) => form.replaceAll('+', '-').replaceAll('/', '_')), ...lines];
}

/** Base64 with other text before the value, so that the line may break after any group of four. */
function base64WrappedAnywhere(bytes: Buffer, lineBreak: string): string[] {
  if (bytes.length > LONGEST_WRAPPED_ANYWHERE) {
    return [];
  }
  return [0, 1, 2].flatMap((offset) => {
    const { whole, start, end } = base64After(offset, bytes);
    const forms: string[] = [];
    for (const width of BASE64_WIDTHS) {
      for (let first = 4; first <= width && first < end; first += 4) {
        const lines = whole.slice(first, end).match(new RegExp(`.{1,${width}}`, 'g')) ?? [];
        // A form that began with a letter or two and a line break would delay every line that ends in those letters.
        const head = first - start >= 4 ? [whole.slice(start, first)] : [];
        forms.push([...head, ...lines].join(lineBreak));
      }
    }
    return forms;
  });
}

function hexForms(bytes: Buffer, lineBreak: string): string[] {
  const hex = bytes.toString('hex');
  return [hex, hex.toUpperCase(), wrapped(hex, HEX_WIDTH).join(lineBreak)];
}

/**
 * The whole value, plain and escaped. One form at a time, since each is as large as the value. Some are equal.
 * Escaping never shortens a value, so forms that would be longer than `longest` allows are not built.
 */
export function* eachWrittenForm(value: string, longest = ANY_LENGTH): Generator<string> {
  const plain = value.trim().toWellFormed();
  yield plain;
  if (!NEVER_ESCAPED.test(plain)) {
    const withLf = plain.replaceAll('\r\n', '\n');
    yield withLf;
    yield withLf.replaceAll('\n', '\r\n');
    yield* quotedForms(plain);
    // Each of these is the plain value, or one line with a backslash.
    if (plain.length <= longest.backslash) {
      yield* jsonForms(plain);
      yield* backslashForms(plain);
    }
    // Each of these is the plain value or has a percent sign, unless it only has `+` for each space.
    if (plain.length <= longest.percent || (plain.includes(' ') && !plain.includes('\n'))) {
      yield* percentForms(plain);
    }
  }
}

export function writtenForms(value: string): string[] {
  return [...eachWrittenForm(value)];
}

/** `lineBreak` is how lines end in the stream, which a terminal changes. */
export function formsWithParts(value: string, { secrets, lines }: Parts, lineBreak = '\n'): string[] {
  const forms = [value.trim(), ...secrets].flatMap((secret, index) => {
    const bytes = Buffer.from(secret);
    return [
      ...eachWrittenForm(secret),
      ...base64Forms(bytes),
      ...(index <= MOST_WRAPPED_ANYWHERE ? base64WrappedAnywhere(bytes, lineBreak) : []),
      ...hexForms(bytes, lineBreak),
    ];
  });
  const untrimmed = value === value.trim() ? [] : base64Forms(Buffer.from(value));
  return [...new Set([...forms, ...lines, ...untrimmed])].filter(
    (form) => Buffer.byteLength(form) >= SHORTEST_MASKED,
  );
}

/**
 * The forms to hide from a caller who does not have the value. Parts that could be guessed are left out, or the
 * caller could send guesses and see which one comes back masked.
 */
export function allForms(value: string): string[] {
  const { secrets, lines } = partsOf(value);
  const unguessable = (parts: string[]): string[] => parts.filter((part) => isUnguessable(part));
  return formsWithParts(value, { secrets: unguessable(secrets), lines: unguessable(lines) });
}

/** All the secrets inside a value, guessable ones too. Only for a caller who was given the value. */
export function innerSecrets(value: string): string[] {
  return secretsIn(value);
}
