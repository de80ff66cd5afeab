/** Well-known kinds of token, which are masked even when we did not inject them. */
import type { Match } from './matcher.ts';

interface Shape {
  label: string;
  prefixes: string[];
  /** What follows the prefix: which characters, and how many. */
  body: RegExp;
  least: number;
  most?: number;
  /** A further test of the whole token, for a prefix that also occurs in ordinary text. */
  whole?: RegExp;
}

const ALPHANUMERIC = /[A-Za-z0-9]/;
const URL_SAFE = /[\w-]/;
const TOKEN_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-.';
const LONGEST_TOKEN = 8192;

/** Each begins with at least 20 URL-safe characters, which `findShapes` relies on to skip ordinary text. */
const SHAPES: Shape[] = [
  {
    label: 'github-token',
    prefixes: ['ghp_', 'gho_', 'ghu_', 'ghs_', 'ghr_'],
    body: ALPHANUMERIC,
    least: 36,
  },
  { label: 'github-token', prefixes: ['github_pat_'], body: /\w/, least: 50 },
  { label: 'agent-password-token', prefixes: ['apw_'], body: URL_SAFE, least: 43 },
  { label: 'gitlab-token', prefixes: ['glpat-'], body: URL_SAFE, least: 20 },
  {
    label: 'slack-token',
    prefixes: ['xoxb-', 'xoxp-', 'xoxa-', 'xoxs-', 'xapp-'],
    body: URL_SAFE,
    least: 20,
  },
  {
    label: 'stripe-key',
    prefixes: ['sk_live_', 'sk_test_', 'rk_live_', 'rk_test_', 'whsec_'],
    body: ALPHANUMERIC,
    least: 20,
  },
  { label: 'api-key', prefixes: ['sk-'], body: URL_SAFE, least: 32, whole: /[A-Za-z0-9]{16}/ },
  { label: 'aws-key-id', prefixes: ['AKIA', 'ASIA'], body: /[A-Z0-9]/, least: 16, most: 16 },
  { label: 'google-key', prefixes: ['AIza'], body: URL_SAFE, least: 35, most: 35 },
  { label: 'npm-token', prefixes: ['npm_'], body: ALPHANUMERIC, least: 36, most: 36 },
  { label: 'pypi-token', prefixes: ['pypi-AgE'], body: URL_SAFE, least: 50 },
  { label: 'huggingface-token', prefixes: ['hf_'], body: ALPHANUMERIC, least: 34, most: 34 },
  { label: 'jwt', prefixes: ['eyJ'], body: /[\w.-]/, least: 30, whole: /^[\w-]{20,}\.eyJ[\w-]+\.[\w-]+/ },
];

/** How many bytes before a token `startsAWord` looks at. */
export const CONTEXT_BYTES = 3;
const SHORTEST_TOKEN = 20;
/** The shortest token always covers this many aligned 4-byte words. */
const WORDS_IN_A_TOKEN = 4;

const OPENING_OF_A_TOKEN = new RegExp(`${URL_SAFE.source}{${SHORTEST_TOKEN}}`);

/** False for most short texts, such as a host or a path, which then need no search. */
export function mayHoldShape(text: string): boolean {
  return OPENING_OF_A_TOKEN.test(text);
}

function byteTable(characters: RegExp): Uint8Array {
  const table = new Uint8Array(256);
  for (const member of TOKEN_CHARACTERS.match(new RegExp(characters, 'g')) ?? []) {
    table[member.charCodeAt(0)] = 1;
  }
  return table;
}

/** A prefix, with its shape and the table of the bytes that may follow it. */
interface Opening {
  prefix: Buffer;
  body: Uint8Array;
  shape: Shape;
}

const OPENINGS: Opening[] = [];
/** 1 for the first two bytes of each prefix. */
const OPENING_PAIRS = new Uint8Array(0x10000);

/** Called at the first search, so that filling the tables does not delay a command's start. */
function fillTables(): void {
  for (const shape of SHAPES) {
    const body = byteTable(shape.body);
    for (const prefix of shape.prefixes.map((each) => Buffer.from(each))) {
      OPENINGS.push({ prefix, body, shape });
      OPENING_PAIRS[prefix.readUInt16BE()] = 1;
    }
  }
}

/** A colour code, `\n` or `%20` may end in a letter or digit and still stand before a word. */
function startsAWord(data: Buffer, start: number): boolean {
  return /(^|[^A-Za-z0-9]|[[\d]m|\\[nrt]|%[0-9A-F]{2})$/.test(
    data.toString('latin1', Math.max(0, start - CONTEXT_BYTES), start),
  );
}

interface Findings {
  matches: Match[];
  /** The first offset at which more data could change the answer. */
  undecided: number;
}

function tryShape(
  data: Buffer,
  start: number,
  { prefix, body, shape }: Opening,
  isFinal: boolean,
  findings: Findings,
): void {
  const limit = Math.min(data.length, start + LONGEST_TOKEN);
  let end = Math.min(start + prefix.length, limit);
  while (end < limit && body[data[end] as number]) {
    end += 1;
  }
  const length = end - start - prefix.length;
  if (length > (shape.most ?? Infinity)) {
    return;
  }
  if (end === data.length && !isFinal) {
    findings.undecided = Math.min(findings.undecided, start);
  } else if (length >= shape.least && (shape.whole?.test(data.toString('latin1', start, end)) ?? true)) {
    findings.matches.push({ start, end, label: shape.label });
  }
}

/** Also true if the data ends within the prefix. */
function hasPrefix(data: Buffer, start: number, prefix: Buffer): boolean {
  for (let offset = 0; offset < prefix.length && start + offset < data.length; offset += 1) {
    if (data[start + offset] !== prefix[offset]) {
      return false;
    }
  }
  return true;
}

function tryAt(data: Buffer, start: number, isFinal: boolean, findings: Findings): void {
  for (const opening of OPENINGS) {
    if (hasPrefix(data, start, opening.prefix) && startsAWord(data, start)) {
      tryShape(data, start, opening, isFinal, findings);
    }
  }
}

function tryRange(data: Buffer, from: number, to: number, isFinal: boolean, findings: Findings): void {
  const pairs = OPENING_PAIRS;
  const end = Math.min(to, data.length - 1);
  for (let start = from; start < end; start += 1) {
    if (pairs[((data[start] as number) << 8) | (data[start + 1] as number)] === 1) {
      tryAt(data, start, isFinal, findings);
    }
  }
}

/**
 * Zero unless one of the word's four bytes is a separator: not ASCII, or below `0` and no hyphen. No URL-safe byte is
 * one. The XOR moves the hyphen to 0x2f, above all other such bytes, and subtracting 0x2f sets the top bit of those.
 * The numbers are literals because a bundler turns constants into variables, which are slower.
 */
function separators(words: Int32Array, index: number): number {
  const word = words[index] as number;
  return (((word ^ 0x02020202) - 0x2f2f2f2f) | word) & 0x80808080;
}

/**
 * Where the next four words in a row without a separator begin, or else the number of words. It may miss a run that
 * begins in the last five words.
 */
function startOfRun(words: Int32Array, from: number): number {
  const last = words.length - 4;
  // Any four words in a row include one of the pairs that are sampled here.
  for (let index = from + 2; index <= last; index += 3) {
    if ((separators(words, index) | separators(words, index + 1)) === 0) {
      const before = separators(words, index - 1);
      const after = separators(words, index + 2);
      if ((separators(words, index - 2) | before) === 0) {
        return index - 2;
      }
      if ((before | after) === 0) {
        return index - 1;
      }
      if ((after | separators(words, index + 3)) === 0) {
        return index;
      }
    }
  }
  return words.length;
}

function endOfRun(words: Int32Array, from: number): number {
  let end = from;
  while (end < words.length && separators(words, end) === 0) {
    end += 1;
  }
  return end;
}

/** `data` must start on a multiple of four in its buffer. Tokens that start before `from` are not reported. */
export function findShapes(data: Buffer, from: number, isFinal: boolean): Findings {
  if (OPENINGS.length === 0) {
    fillTables();
  }
  const findings: Findings = { matches: [], undecided: data.length };
  const words = new Int32Array(data.buffer, data.byteOffset, data.length >> 2);
  const tail = Math.max(from, data.length - 2 * SHORTEST_TOKEN);
  for (let first = startOfRun(words, 0); first < words.length; ) {
    const end = endOfRun(words, first + WORDS_IN_A_TOKEN);
    const lastStart = (end - WORDS_IN_A_TOKEN) * 4;
    tryRange(data, Math.max(from, first * 4 - 3), Math.min(tail, lastStart + 1), isFinal, findings);
    first = startOfRun(words, end + 1);
  }
  // A token that starts in the tail may be incomplete, down to its first byte.
  tryRange(data, tail, data.length, isFinal, findings);
  if (tail < data.length) {
    tryAt(data, data.length - 1, isFinal, findings);
  }
  return findings;
}
