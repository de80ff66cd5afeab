/** One-time codes by RFC 6238, from a base 32 seed or an otpauth:// URI. */
import { createHmac } from 'node:crypto';

const BASE_32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';
const ALGORITHMS = ['sha1', 'sha256', 'sha512'];
const FEWEST_DIGITS = 6;
const MOST_DIGITS = 10;

export interface Seed {
  key: Buffer;
  algorithm: string;
  digits: number;
  periodSeconds: number;
}

/** Forgives case, padding, and the spaces and hyphens that sites put in for reading. */
function decodeBase32(text: string): Buffer | undefined {
  const letters = text.toUpperCase().replace(/[\s=-]/g, '');
  if (!/^[A-Z2-7]{2,2000}$/.test(letters)) {
    return undefined;
  }
  const bits = [...letters].map((letter) => BASE_32.indexOf(letter).toString(2).padStart(5, '0')).join('');
  return Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
}

/** Undefined for anything else, such as a counter-based or a Steam seed, which would give wrong codes. */
export function parseSeed(text: string): Seed | undefined {
  const query = /^otpauth:\/\/totp\b[^?]*\?(.*)$/is.exec(text.trim())?.[1];
  const given = [...new URLSearchParams(query ?? { secret: text })];
  const options = new Map(given.map(([name, value]) => [name.toLowerCase(), value]));
  const key = decodeBase32(options.get('secret') ?? '');
  const algorithm = (options.get('algorithm') || 'sha1').toLowerCase().replace('-', '');
  const digits = Number(options.get('digits') || 6);
  const periodSeconds = Number(options.get('period') || 30);
  const isStandard =
    ALGORITHMS.includes(algorithm) &&
    [digits, periodSeconds].every((number) => Number.isSafeInteger(number) && number > 0) &&
    digits >= FEWEST_DIGITS &&
    digits <= MOST_DIGITS &&
    !options.has('encoder');
  return key && isStandard ? { key, algorithm, digits, periodSeconds } : undefined;
}

export function codeAt({ key, algorithm, digits, periodSeconds }: Seed, time: number): string {
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(time / 1000 / periodSeconds)));
  const hash = createHmac(algorithm, key).update(counter).digest();
  const number = hash.readUInt32BE(hash.readUInt8(hash.length - 1) & 0x0f) & 0x7fffffff;
  return String(number % 10 ** digits).padStart(digits, '0');
}
