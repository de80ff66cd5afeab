/** Takes values out of the JSON that a program prints. */
import { isRecord } from '../protocol/errors.ts';

/** Undefined if it is not JSON. The parser's error is dropped, since it quotes the text. */
export function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

export function memberAt(json: unknown, ...path: string[]): unknown {
  return path.reduce(
    (inside, name) => (isRecord(inside) && Object.hasOwn(inside, name) ? inside[name] : undefined),
    json,
  );
}

/** A port is often a number. Any other number may have lost digits in being parsed. */
export function asText(value: unknown): string | undefined {
  const isExact = typeof value === 'string' || typeof value === 'boolean' || Number.isSafeInteger(value);
  return isExact ? String(value) : undefined;
}
