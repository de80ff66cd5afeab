/**
 * Masks a server's stdout one message at a time, and only inside its strings, so that a message stays valid and is
 * passed on as soon as it is complete. Tokens that were not injected are left alone: they may be the very answer.
 */
import { Masker } from '../../../core/masking/masker.ts';
import type { Matcher } from '../../../core/masking/matcher.ts';
import { LineSplitter, parseLine } from './messages.ts';

const NOTHING = Buffer.alloc(0);
const [QUOTE, BACKSLASH, COLON, OPEN, CLOSE] = Buffer.from('"\\:{}');
/** By depth, the members that the client matches or sends back, and never shows to the model. */
const PROTOCOL_KEYS = [
  ['jsonrpc', 'id', 'method'],
  ['protocolVersion', 'nextCursor', 'requestState', 'progressToken', 'requestId'],
];
const BASE64_KEYS = ['data', 'blob'];

/** Returns the same buffer if it holds no secret. Matches that overlap become one mark. */
function maskBytes(matcher: Matcher, data: Buffer): Buffer {
  const matches = matcher.find(data).sort((left, right) => left.start - right.start || right.end - left.end);
  const pieces: Buffer[] = [];
  let done = 0;
  for (const { start, end, label, mark } of matches) {
    if (start >= done) {
      pieces.push(data.subarray(done, start), mark ?? Buffer.from(`[REDACTED:${label}]`));
    }
    done = Math.max(done, end);
  }
  return matches.length === 0 ? data : Buffer.concat([...pieces, data.subarray(done)]);
}

/** A mark would make base64 invalid, so a file's contents are masked before they are encoded again. */
function maskString(matcher: Matcher, text: string, key: string): string {
  const isBase64 = BASE64_KEYS.includes(key) && Buffer.from(text, 'base64').toString('base64') === text;
  if (isBase64) {
    const contents = Buffer.from(text, 'base64');
    const masked = maskBytes(matcher, contents);
    if (masked !== contents) {
      return masked.toString('base64');
    }
  }
  const bytes = Buffer.from(text);
  const masked = maskBytes(matcher, bytes);
  return masked === bytes ? text : masked.toString();
}

function endOfString(json: Buffer, start: number): number {
  let end = start + 1;
  while (json[end] !== QUOTE) {
    end += json[end] === BACKSLASH ? 2 : 1;
  }
  return end + 1;
}

/** `json` is valid. Every byte outside a string that holds a secret is kept. */
function maskStrings(matcher: Matcher, json: Buffer): Buffer {
  const pieces: Buffer[] = [];
  let done = 0;
  let depth = 0;
  let previous = '';
  let key = '';
  for (let at = 0; at < json.length; at += 1) {
    const byte = json[at];
    depth += Number(byte === OPEN) - Number(byte === CLOSE);
    if (byte === QUOTE) {
      const end = endOfString(json, at);
      const text = String(JSON.parse(json.toString('utf8', at, end)));
      const isProtocol = PROTOCOL_KEYS[depth - 1]?.includes(key) === true;
      const masked = isProtocol ? text : maskString(matcher, text, key);
      if (masked !== text) {
        pieces.push(json.subarray(done, at), Buffer.from(JSON.stringify(masked)));
        done = end;
      }
      [previous, key, at] = [text, '', end - 1];
    } else if (byte !== undefined && byte > 0x20) {
      key = byte === COLON ? previous : '';
    }
  }
  return pieces.length === 0 ? json : Buffer.concat([...pieces, json.subarray(done)]);
}

export function maskLine(matcher: Matcher, line: Buffer): Buffer {
  // Escapes can spell a secret in more ways than the matcher knows.
  if (!line.includes('\\') && matcher.find(line).length === 0) {
    return line;
  }
  const parsed = parseLine(line);
  return typeof parsed === 'object' ? maskStrings(matcher, line) : maskBytes(matcher, line);
}

/** Stands in for the masker of a `Relay`. `filter` sees each masked line, and gives what to write in its place. */
export class MessageMasker extends Masker {
  readonly #lines = new LineSplitter();
  readonly #matcher: Matcher;
  readonly #filter: (line: Buffer) => Buffer[];

  constructor(matcher: Matcher, filter: (line: Buffer) => Buffer[]) {
    super(matcher);
    this.#matcher = matcher;
    this.#filter = filter;
  }

  override push(chunk: Uint8Array): Buffer {
    return Buffer.concat(
      this.#lines.push(chunk).flatMap((line) => this.#filter(maskLine(this.#matcher, line))),
    );
  }

  override end(): Buffer {
    const rest = this.#lines.end();
    return rest.length > 0 ? maskLine(this.#matcher, rest) : NOTHING;
  }
}
