import { Failure } from '../errors.ts';
import { LIMITS } from '../limits.ts';

const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
/** `[` and `{`, and `]` and `}`, differ only in this bit. */
const BRACE_BIT = 0x20;
const [OPENING, CLOSING] = [0x7b, 0x7d];

/** Judged before parsing, since checking millions of tiny values would hold the broker up for many seconds. */
export function requireModestShape(json: Uint8Array): void {
  let [depth, values, isInText] = [0, 1, false];
  for (let at = 0; at < json.length; at += 1) {
    const byte = json[at] as number;
    if (byte === QUOTE) {
      isInText = !isInText;
    } else if (isInText) {
      at += byte === BACKSLASH ? 1 : 0;
    } else if ((byte | BRACE_BIT) === CLOSING) {
      depth -= 1;
    } else if (byte === COMMA || (byte | BRACE_BIT) === OPENING) {
      depth += byte === COMMA ? 0 : 1;
      values += 1;
      if (depth > LIMITS.messageDepth || values > LIMITS.valuesInMessage) {
        const limit =
          depth > LIMITS.messageDepth ? `${LIMITS.messageDepth} levels of nesting` : '200,000 values';
        throw new Failure('limit', `The message is over the limit of ${limit}.`, 'Send less at a time.');
      }
    }
  }
}
