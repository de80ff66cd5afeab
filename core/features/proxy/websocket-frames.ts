/** Scrubs what a WebSocket server sends (RFC 6455). A message passes as it comes, in fragments of our own. */
import { Failure } from '../../protocol/errors.ts';
import type { Filter } from '../http/scrubbing/scrubber.ts';

const FINAL = 0x80;
const RESERVED = 0x70;
const OPCODE = 0x0f;
const MASKED = 0x80;
const OPCODES = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;
const KNOWN_OPCODES: readonly number[] = Object.values(OPCODES);
const LONGEST_SHORT = 125;
const LENGTH_IN_2 = 126;
const LENGTH_IN_8 = 127;
const LONGEST_MEDIUM = 0xffff;
const CLOSE_CODE_BYTES = 2;
const NOTHING: Buffer = Buffer.alloc(0);

interface Head {
  size: number;
  opcode: number;
  isFinal: boolean;
  length: number;
}

function unreadable(): Failure {
  return new Failure(
    'upstream',
    'The server sent a WebSocket frame that cannot be scrubbed, so the connection was closed.',
    'The server must send plain frames, with no compression or other extension.',
  );
}

/** Undefined until all of it has come. */
function readHead(bytes: Buffer): Head | undefined {
  const [first = 0, second = 0] = bytes;
  const size = 2 + (second === LENGTH_IN_2 ? 2 : 0) + (second === LENGTH_IN_8 ? 8 : 0);
  if (bytes.length < size) {
    return undefined;
  }
  let length = second;
  if (second === LENGTH_IN_2) {
    length = bytes.readUInt16BE(2);
  } else if (second === LENGTH_IN_8) {
    length = Number(bytes.readBigUInt64BE(2));
  }
  const opcode = first & OPCODE;
  const isFinal = (first & FINAL) !== 0;
  const isPlain = (first & RESERVED) === 0 && (second & MASKED) === 0 && KNOWN_OPCODES.includes(opcode);
  const fits = opcode < OPCODES.close ? Number.isSafeInteger(length) : isFinal && length <= LONGEST_SHORT;
  if (!isPlain || !fits) {
    throw unreadable();
  }
  return { size, opcode, isFinal, length };
}

function lengthBytes(length: number): Buffer {
  if (length <= LONGEST_SHORT) {
    return Buffer.of(length);
  }
  if (length <= LONGEST_MEDIUM) {
    return Buffer.of(LENGTH_IN_2, length >> 8, length & 0xff);
  }
  const bytes = Buffer.alloc(9, LENGTH_IN_8);
  bytes.writeBigUInt64BE(BigInt(length), 1);
  return bytes;
}

function frame(opcode: number, isFinal: boolean, payload: Buffer): Buffer {
  return Buffer.concat([Buffer.of(opcode | (isFinal ? FINAL : 0)), lengthBytes(payload.length), payload]);
}

/** Between chunks it holds an unfinished head or control frame, and what the filter holds. */
export class FrameScrubber {
  readonly #newFilter: () => Filter;
  #unread = NOTHING;
  #frame: { left: number; isFinal: boolean } | undefined;
  /** `opcode` is that of the next fragment to go out. */
  #message: { filter: Filter; opcode: number } | undefined;

  constructor(newFilter: () => Filter) {
    this.#newFilter = newFilter;
  }

  /** Returns whole frames. Throws at anything that it cannot read. */
  push(chunk: Buffer): Buffer {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    const output: Buffer[] = [];
    for (let next = this.#step(); next; next = this.#step()) {
      output.push(next);
    }
    return Buffer.concat(output);
  }

  #take(length: number): Buffer {
    const taken = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return taken;
  }

  /** Undefined when more must come first. */
  #step(): Buffer | undefined {
    if (this.#frame) {
      return this.#unread.length > 0 ? this.#payload(this.#frame) : undefined;
    }
    const head = readHead(this.#unread);
    if (!head) {
      return undefined;
    }
    if (head.opcode >= OPCODES.close) {
      return this.#unread.length >= head.size + head.length ? this.#control(head) : undefined;
    }
    if ((head.opcode === OPCODES.continuation) !== (this.#message !== undefined)) {
      throw unreadable();
    }
    this.#take(head.size);
    this.#message ??= { filter: this.#newFilter(), opcode: head.opcode };
    return this.#payload({ left: head.length, isFinal: head.isFinal });
  }

  #payload({ left, isFinal }: { left: number; isFinal: boolean }): Buffer {
    const message = this.#message;
    if (!message) {
      throw unreadable();
    }
    const piece = this.#take(left);
    const scrubbed = message.filter.push(piece);
    const { opcode } = message;
    this.#frame = piece.length < left ? { left: left - piece.length, isFinal } : undefined;
    if (isFinal && !this.#frame) {
      this.#message = undefined;
      return frame(opcode, true, Buffer.concat([scrubbed, message.filter.end()]));
    }
    if (scrubbed.length === 0) {
      return NOTHING;
    }
    message.opcode = OPCODES.continuation;
    return frame(opcode, false, scrubbed);
  }

  /** It cannot be fragmented, so one that scrubbing made too long loses its text. */
  #control({ size, opcode, length }: Head): Buffer {
    const filter = this.#newFilter();
    const payload = Buffer.concat([filter.push(this.#take(size + length).subarray(size)), filter.end()]);
    const keptIfLong = opcode === OPCODES.close ? CLOSE_CODE_BYTES : 0;
    return frame(opcode, true, payload.length > LONGEST_SHORT ? payload.subarray(0, keptIfLong) : payload);
  }
}
