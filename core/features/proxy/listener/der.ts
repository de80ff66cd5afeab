/** Writes the few DER types that a certificate needs (X.690). Nothing here reads DER. */

const TAGS = {
  boolean: 0x01,
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  oid: 0x06,
  text: 0x0c,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
} as const;
const CONTEXT = 0x80;
const CONSTRUCTED = 0x20;
const HIGH_BIT = 0x80;
const LAST_UTC_YEAR = 2049;

function digits(value: number, base: number): number[] {
  return value < base ? [value] : [...digits(Math.floor(value / base), base), value % base];
}

function element(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const length = digits(content.length, 256);
  const prefix = content.length < HIGH_BIT ? [] : [HIGH_BIT | length.length];
  return Buffer.concat([Buffer.of(tag, ...prefix, ...length), content]);
}

export const TRUE = element(TAGS.boolean, Buffer.of(0xff));

export function sequence(...parts: Buffer[]): Buffer {
  return element(TAGS.sequence, ...parts);
}

export function setOfOne(part: Buffer): Buffer {
  return element(TAGS.set, part);
}

/** `bytes` must be in the shortest two's complement form. */
export function integer(bytes: Buffer): Buffer {
  return element(TAGS.integer, bytes);
}

export function bits(bytes: Buffer, unusedBits = 0): Buffer {
  return element(TAGS.bits, Buffer.of(unusedBits), bytes);
}

export function octets(bytes: Buffer): Buffer {
  return element(TAGS.octets, bytes);
}

export function text(value: string): Buffer {
  return element(TAGS.text, Buffer.from(value));
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.split('.').map(Number);
  const bytes = [first * 40 + second, ...rest].flatMap((arc) =>
    digits(arc, HIGH_BIT).map((digit, index, all) => (index < all.length - 1 ? HIGH_BIT | digit : digit)),
  );
  return element(TAGS.oid, Buffer.from(bytes));
}

/** In the form that RFC 5280 demands for the year. */
export function time(date: Date): Buffer {
  const stamp = date.toISOString().replace(/[-:T]|\.\d+/g, '');
  return date.getUTCFullYear() > LAST_UTC_YEAR
    ? element(TAGS.generalizedTime, Buffer.from(stamp))
    : element(TAGS.utcTime, Buffer.from(stamp.slice(2)));
}

/** `[number]` around other elements. */
export function tagged(number: number, ...parts: Buffer[]): Buffer {
  return element(CONTEXT | CONSTRUCTED | number, ...parts);
}

/** `[number]` in place of a string's own tag. */
export function taggedBytes(number: number, bytes: Buffer): Buffer {
  return element(CONTEXT | number, bytes);
}
